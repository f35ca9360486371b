# Section 4.4 of the plan. ITT analyses use the planned product, and each time point stands alone.
analyses:
  pp_rule:  # the PP analyses are run only if this passes
    title: Subjects with a value affected by a protocol deviation
    kind: incidence
    dataset: ADEFF
    population: ITTFL
    parameters: [SMHR, RER, ARR, EFU]
    where: PPROTRFL != "Y"
    by: none
    above: 0.10

  primary:
    title: Surface microhardness recovery at 4 hours, Test against Placebo
    kind: mixed
    primary: true
    dataset: ADEFF
    population: ITTFL
    parameters: [SMHR]
    timepoints: [4 HOURS]
    factors: [APERIOD]
    compare: [Test - Placebo]
    better: higher

  secondary:
    title: Relative erosion resistance at 4 hours, Test against Placebo
    kind: mixed
    requires: primary  # sequential testing
    dataset: ADEFF
    population: ITTFL
    parameters: [RER]
    timepoints: [4 HOURS]
    factors: [APERIOD]
    compare: [Test - Placebo]
    better: higher

  summary:
    title: Erosion parameters by product
    kind: summary
    dataset: ADEFF
    population: ITTFL
    parameters: [SMHR, RER, ARR, EFU]
    also: &per_protocol
      - {population: PPROTFL, by: TRTA, where: PPROTRFL == "Y", requires: pp_rule}

  mixed:
    title: Adjusted means and their differences
    kind: mixed
    dataset: ADEFF
    population: ITTFL
    parameters: [SMHR, RER, ARR, LOGEFU]
    factors: [APERIOD]
    also: *per_protocol

  geometric:
    title: Adjusted geometric means of fluoride uptake and their ratios
    kind: mixed
    dataset: ADEFF
    population: ITTFL
    parameters: [EFU]
    factors: [APERIOD]
    scale: log

  wilcoxon:  # supportive; always run, as only a person can judge the residual plots
    title: Signed-rank tests
    kind: signed_rank
    dataset: ADEFF
    population: ITTFL
    parameters: [SMHR, RER, ARR, LOGEFU]
    repeated: mean  # the plan is silent on a product received twice
    also: *per_protocol

  ratio3:  # section 4.4.2.3.3
    title: Subjects with an RER ratio of at least 3
    kind: paired_ratio
    dataset: ADEFF
    population: ITTFL
    parameters: [RER]
    compare: [Placebo / Test]
    at_least: 3
    sign: negative  # Placebo >= 0 never counts; otherwise Test >= 0 does
    repeated: mean
    also: *per_protocol

  ratio25:
    title: Subjects with an RER ratio of at least 2.5
    kind: paired_ratio
    dataset: ADEFF
    population: ITTFL
    parameters: [RER]
    compare: [Placebo / Test]
    at_least: 2.5
    sign: negative
    repeated: mean
    also: *per_protocol

  teae:  # section 4.5
    title: Subjects with a treatment-emergent adverse event
    kind: incidence
    dataset: ADAE
    population: SAFFL
    where: TRTEMFL == "Y"
    by: TRTA
