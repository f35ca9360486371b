# The usual displays of a crossover bioequivalence study, numbered after ICH E3.
displays:
  14.1.1:
    title: Subject Disposition by Sequence
    kind: counts
    by: TRTSEQP
    total: Total
    percent: parent
    rows:
      - {label: Screened, total_only: true}
      - label: Randomized
        where: RANDFL == "Y"
        rows:
          - {label: Dosed in Period xx, periods: each, where: known(TRTxxA)}
          - {label: Completed, where: EOSSTT == "COMPLETED"}
          - {label: Discontinued, where: EOSSTT == "DISCONTINUED", each: DCSREAS}
          - {label: Safety Population, where: SAFFL == "Y"}
          - {label: Pharmacokinetic Population, where: PKFL == "Y"}
    footnotes: [Percentages are of the line that a line is indented under.]

  14.1.2.1: &demographics
    title: Demographic Characteristics
    kind: summary
    population: SAFFL
    by: TRTSEQP
    total: Total
    variables: [AGE, SEX, RACE, ETHNIC]
  14.1.2.2: {<<: *demographics, population: PKFL}

  14.2.1:
    title: Average Bioequivalence, with and without Baseline Correction
    kind: analysis
    analyses: [bioequivalence]

  14.2.2:
    title: Pharmacokinetic Parameters
    kind: analysis
    analyses: [pk]
    parameters: &parameters
      [CMAX, AUCLST, AUCIFO, TMAX, LAMZ, LAMZHL, CMAXB, AUCLSTB, AUCIFOB, TMAXB, LAMZB, LAMZHLB]
    statistics: [n, mean ± sd, cv, geomean, median, range]

  14.2.3:
    title: Plasma Concentrations by Time Point
    kind: analysis
    analyses: [concentration]
    statistics: [n, mean ± sd, cv, median, range]
    footnotes: [A result below the limit of quantitation counts as 0.]

  14.2.4:
    title: Ratios of Geometric Means Against the Limits of Bioequivalence
    kind: interval
    analyses: [bioequivalence]

  14.2.5:
    title: Mean Plasma Concentrations
    kind: concentration
    population: PKFL

  14.2.6:
    title: Individual Plasma Concentrations by Treatment
    kind: concentration
    population: PKFL
    curves: individual

  14.2.7:
    title: Residuals of the Bioequivalence Models, with Baseline Correction
    kind: residuals
    analyses: [bioequivalence]
    parameters: [CMAXB, AUCLSTB, AUCIFOB]

  14.3.1:
    <<: &teae {dataset: ADAE, population: SAFFL, where: TRTEMFL == "Y", by: TRTA, total: Total}
    title: Overview of Treatment-Emergent Adverse Events
    kind: counts
    count: both
    rows:
      - {label: Any TEAE}
      - {label: Severity, heading: true, each: AESEV}
      - {label: Relationship, heading: true, each: AEREL}
      - {label: Serious TEAE, where: AESER == "Y"}
      - {label: TEAE leading to withdrawal, where: AEACN == "DRUG WITHDRAWN"}

  14.3.2:
    <<: *teae
    title: Treatment-Emergent Adverse Events by System Organ Class and Preferred Term
    kind: incidence
    label: Any TEAE

  16.2.1:
    <<: &listing {kind: listing, keys: [{value: SUBJID, label: Subject}]}
    title: Randomization, Dosing and Disposition
    columns: [TRTSEQP, TR01SDTM, TR02SDTM, EOSSTT, DCSREAS, PKRS]

  16.2.4:
    <<: *listing
    title: Demographics
    columns: [TRTSEQP, AGE, SEX, RACE, ETHNIC]

  16.2.6.1:
    <<: *listing
    title: Plasma Concentrations and Sampling Times
    dataset: ADPC
    parameters: [E2]
    where: DTYPE == ""
    keys: &periods [{value: SUBJID, label: Subject}, APERIOD, TRTA]
    sort: [NRRLT]
    columns:
      - ATPT
      - {value: ADTM, label: Collected}
      - {value: ARRLT, label: Hours after Dose, decimals: 2}
      - {value: PCSTRESC, label: Result (pg/mL)}
      - {value: CHG, label: Change from Baseline, decimals: 2}
      - {value: NCA1XRS, label: Left Out of the Parameters as}

  16.2.6.2:
    <<: *listing
    title: Pharmacokinetic Parameters
    dataset: ADPP
    keys: *periods
    parameters: *parameters
    sort: [PARAMN]
    columns: [{value: PARCAT2, label: Baseline}]
    across:
      value: PPTESTCD
      codes:
        CMAX: Cmax (pg/mL)
        AUCLST: AUC0-t (h*pg/mL)
        AUCIFO: AUC0-inf (h*pg/mL)
        TMAX: Tmax (h)
        LAMZ: Lambda z (/h)
        LAMZHL: Half-Life (h)

  16.2.6.3:
    title: Plasma Concentrations of Each Subject
    kind: concentration
    population: SAFFL
    parameters: [E2]
    curves: subject

  16.2.7:
    <<: *listing
    title: Adverse Events
    dataset: ADAE
    columns:
      - {value: APERIOD, label: Period / Treatment, below: [TRTA]}
      - {value: AEBODSYS, label: Class / Preferred Term / Verbatim, below: [AEDECOD, AETERM]}
      - {value: AESTDTC, label: Start / End, below: [AEENDTC]}
      - {value: AESEV, label: Severity / Serious, below: [AESER]}
      - {value: AEREL, label: Relationship}
      - {value: AEOUT, label: Outcome / Action, below: [AEACN]}
