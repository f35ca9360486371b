# A few of the pilot's kinds of table, numbered after ICH E3.
displays:
  14.1.1:
    title: Populations and Disposition
    kind: counts
    total: Total
    rows:
      - {label: Intent-to-Treat, where: ITTFL == "Y"}
      - {label: Safety, where: SAFFL == "Y"}
      - {label: Efficacy, where: EFFFL == "Y"}
      - {label: Completed Week 24, where: COMP24FL == "Y"}
      - {label: Completed the Study, where: EOSSTT == "COMPLETED"}
      - {label: Discontinued, where: EOSSTT == "DISCONTINUED", each: DCSREAS}

  14.1.2:
    title: Demographic and Baseline Characteristics
    kind: summary
    population: ITTFL
    total: Total
    test: chi_square
    variables: [AGE, AGEGR1, SEX, RACE, MMSETOT, EDUCLVL, HEIGHTBL, WEIGHTBL, BMIBL]

  14.2.1:
    title: "ADAS-Cog (11): Change from Baseline to Week 24, with LOCF"
    kind: analysis
    analyses: [adas]
    decimals: 2

  14.2.2:
    title: CIBIC+ at Week 24, with LOCF
    kind: analysis
    analyses: [cibic]
    decimals: 2

  14.2.3:
    title: "ADAS-Cog (11): Adjusted Mean Change from Baseline"
    kind: means
    analyses: [adas]

  14.3.1:
    title: Treatment-Emergent Adverse Events by System Organ Class and Preferred Term
    kind: incidence
    population: SAFFL
    by: TRTA
    where: TRTEMFL == "Y"
    label: Any TEAE
    count: both
    test: fisher

  14.3.2:
    title: Shifts of Liver Tests from Baseline to Week 24
    kind: shift
    dataset: ADLB
    population: SAFFL
    by: TRTA
    parameters: [ALT, AST, BILI]
    timepoints: [WEEK 24]
