# The plan describes and does not test. Its primary objective is the women's exposure.
analyses:
  pk-female:
    title: Pharmacokinetic parameters of the women
    kind: summary
    primary: true
    dataset: ADPP
    population: SAFFL
    subjects: SEX == "F"
    by: TRTA

  pk-male:
    title: Pharmacokinetic parameters of the men
    kind: summary
    dataset: ADPP
    population: SAFFL
    subjects: SEX == "M"
    by: TRTA

  strips:
    title: Testosterone and Nestorone on the men's skin
    kind: summary
    dataset: ADPC
    population: SAFFL
    subjects: SEX == "M"
    parameters: [TESTOSK, NESSK]
    by: TRTA
