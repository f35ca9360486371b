# The two efficacy endpoints at Week 24 with LOCF, each dose against the others.
analyses:
  adas:
    title: ADAS-Cog (11), change from baseline to Week 24
    kind: anova
    primary: true
    dataset: ADEFFLCF
    population: EFFFL
    parameters: [ACTOT]
    timepoints: [Week 24]
    variable: CHG
    factors: [SITEGR1]
    covariates: [BASE]
    compare: &doses
      - Xanomeline Low Dose - Placebo
      - Xanomeline High Dose - Placebo
      - Xanomeline High Dose - Xanomeline Low Dose

  cibic:
    title: CIBIC+ at Week 24
    kind: anova
    primary: true
    dataset: ADEFFLCF
    population: EFFFL
    parameters: [CIBICVAL]
    timepoints: [Week 24]
    factors: [SITEGR1]
    compare: *doses

  teae:
    title: Subjects with a treatment-emergent adverse event
    kind: incidence
    dataset: ADAE
    population: SAFFL
    where: TRTEMFL == "Y"
    by: TRTA
    test: fisher
