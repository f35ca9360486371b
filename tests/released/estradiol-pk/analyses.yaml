# The guidance asks for the 90% interval with and without baseline adjustment (codes ending in B).
analyses:
  bioequivalence:
    title: Average bioequivalence of Test and Reference
    kind: bioequivalence
    primary: true
    dataset: ADPP
    population: PKFL
    parameters: [CMAX, AUCLST, AUCIFO, CMAXB, AUCLSTB, AUCIFOB]
    by: TRTA
    design: crossover
    compare: [Test / Reference]
    limits: [0.80, 1.25]

  concentration:
    title: Estradiol concentrations by time point
    kind: summary
    dataset: ADPC
    population: PKFL
    parameters: [E2, E2B]
    by: TRTA

  pk:
    title: Pharmacokinetic parameters
    kind: summary
    dataset: ADPP
    population: PKFL
    by: TRTA
