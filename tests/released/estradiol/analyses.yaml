# Section 8.2 of the plan.
analyses:
  equivalence:
    title: Therapeutic equivalence of Test and Reference
    kind: proportions
    primary: [RESP]
    dataset: ADEFF  # no LOCF
    population: PPROTFL
    parameters: [RESP, SUCCESS]
    timepoints: [Day 8]
    by: TRTA  # the plan is silent: actual treatment
    missing: failure  # the plan is silent: a member without an endpoint is a failure
    compare: [Test - Reference]
    limits: [-0.20, 0.20]
    z: 1.645  # as the guidance prints it

  superiority:
    title: Superiority of Test and Reference to Placebo
    kind: proportions
    primary: [RESP]
    dataset: ADEFFLCF
    population: ITTFL
    parameters: [RESP, SUCCESS]
    timepoints: [Day 8]
    by: TRTP  # the plan is silent: planned treatment
    missing: failure  # as above
    compare: [Test - Placebo, Reference - Placebo]
    test: z  # the plan is silent on the variance: pooled (the other choice is z_unpooled)
    better: higher

  # Section 8.4. The plan may pool a small site with its nearest neighbour, which the data do not
  # name: to pool, derive the pooled site in ADSL and give that variable as `strata`.
  site:
    title: Treatment by site
    kind: proportions
    dataset: ADEFF
    population: PPROTFL
    parameters: [RESP]
    timepoints: [Day 8]
    by: TRTA
    missing: failure
    test: cmh
    strata: SITEID
