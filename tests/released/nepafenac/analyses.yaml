# Section 7.7.1 of the plan. A subject without an assessment leaves the denominator.
analyses:
  equivalence:
    title: Clinical equivalence of Test and Reference
    kind: proportions
    primary: true
    dataset: ADEFFLCF
    population: PPROTFL
    parameters: [CURE]
    timepoints: [Day 14]
    where: DTYPE in ("", "WC")  # the plan is silent: observed values and treatment failures only
    by: TRT01P
    compare: [Test - Reference]
    limits: [-0.20, 0.20]

  superiority:
    title: Superiority of Test and Reference to Placebo
    kind: proportions
    primary: true
    dataset: ADEFFLCF  # the plan is silent: with LOCF
    population: MITTFL
    parameters: [CURE]
    timepoints: [Day 14]
    by: TRT01P
    compare: [Test - Placebo, Reference - Placebo]
    test: fisher
    better: higher

  grades:  # section 7.7.2
    title: Grades of cells, flare and pain by visit
    kind: frequencies
    dataset: ADEFF
    population: MITTFL
    parameters: [CELLS, FLARE, PAIN]
    by: TRT01P
    also: [{population: PPROTFL}]
