# Section 4.2 of the plan. Its All Treated population is SAFFL. Three of its tables are listings,
# so their numbers say "Table".
displays:
  14.1.1:
    <<: &by_sex {by: SEX, total: All Subjects}
    title: Summary of Subject Disposition and Reasons for Discontinuation
    kind: counts
    percent: parent
    rows:
      - label: Consented
        rows:
          - {label: Screen failures, where: ENRLFL == "N"}
      - label: Enrolled
        where: ENRLFL == "Y"
        rows: &outcomes
          - {label: Treated, where: SAFFL == "Y"}
          - {label: Completed, where: EOSSTT == "COMPLETED"}
          - {label: Discontinued prematurely, where: EOSSTT == "DISCONTINUED", each: DCSREAS}
      - where: ENRLFL == "Y"
        each: {value: '"Enrolled at site " + SITEID', label: Site}
        rows: *outcomes
    footnotes: [Percentages are of the line that a line is indented under.]

  Table 14.1.2:
    <<: &listing
      kind: listing
      population: SAFFL
      keys: [{value: SITEID, label: Site}, {value: SUBJID, label: Subject}]
    title: List of Subjects Who Prematurely Discontinued the Study
    population: ENRLFL
    where: EOSSTT == "DISCONTINUED"
    columns: [AGE, SEX, {value: EOSDT - TRTSDT + 1, label: Days on Study}, DCSREAS]

  14.1.4:
    <<: *by_sex
    title: Demographics and Pre-Treatment Characteristics
    kind: summary
    population: ENRLFL
    statistics: &six [n, mean, sd, median, min, max]
    variables: [AGE, SEX, ETHNIC, RACE]

  14.2.1F: &pk
    title: Analysis of Pharmacokinetic Parameters for Female Subjects
    kind: analysis
    analyses: [pk-female]
    statistics: [n, mean, sd, cv, median, min, max, geomean]
    parameters: &parameters [
      TCMIN, TCMAX, TAUCLST, TCAVG, TTMAX, TFLUCP,
      TCMINB, TCMAXB, TAUCLSTB, TCAVGB, TTMAXB, TFLUCPB,
      NCMIN, NCMAX, NAUCLST, NCAVG, NTMAX, NFLUCP,
      NCMINB, NCMAXB, NAUCLSTB, NCAVGB, NTMAXB, NFLUCPB]
    footnotes: [A geometric mean needs every value to be above zero.]

  14.2.1M:
    <<: *pk
    title: Analysis of Pharmacokinetic Parameters for Male Subjects
    analyses: [pk-male]

  14.2.2F: &levels
    title: >-
      Summary of Testosterone and Nestorone Levels and Changes from Baseline for Female Subjects
    kind: summary
    dataset: ADPC
    population: SAFFL
    subjects: SEX == "F"
    by: none
    total: Female
    parameters: [TESTO, NES]
    statistics: *six
    wide: true
    variables:
      - {value: AVAL, label: Level}
      - {value: BASE if known(CHG) else None, label: Baseline}
      - {value: CHG, label: Change}
      - {value: PCHG, label: Change (%), decimals: 1}
    footnotes: ["Day 1: T-shirt. Day 8: shower. Day 15: no barrier."]

  14.2.2M:
    <<: *levels
    title: Summary of Testosterone and Nestorone Levels and Changes from Baseline for Male Subjects
    subjects: SEX == "M"
    total: Male

  14.2.3:
    title: >-
      Residual Nestorone and Testosterone on Male Subjects Skin as Measured by Adhesive D-Square
      Strips
    kind: analysis
    analyses: [strips]
    statistics: *six

  14.3.0:
    title: Study Drug Administration for Male Subjects
    kind: summary
    population: SAFFL
    subjects: SEX == "M"
    by: none
    total: Male
    statistics: *six
    variables:
      - {label: "Dose (mL) on Day 1, T-shirt", value: 'max(ADPC, DOSEA, surely(APERIOD == 1))'}
      - {label: "Dose (mL) on Day 8, shower", value: 'max(ADPC, DOSEA, surely(APERIOD == 2))'}
      - {label: "Dose (mL) on Day 15, no barrier", value: 'max(ADPC, DOSEA, surely(APERIOD == 3))'}

  14.3.1.1:
    <<: &teae
      <<: *by_sex
      dataset: ADAE
      population: SAFFL
      where: TRTEMFL == "Y"
    title: Overall Number and Percentage of Subjects with Treatment-Emergent Adverse Events
    kind: counts
    rows:
      - {label: Any TEAE}
      - label: Severity
        heading: true
        each: &severity
          value: AESEV
          label: Severity
          codes: {MILD: Mild, MODERATE: Moderate, SEVERE: Severe}
      - label: Relatedness
        heading: true
        each: &relatedness
          value: AEREL
          label: Relatedness
          codes:
            INSUFFICIENT DATA TO ASSESS: Insufficient data to assess
            NOT RELATED: Not Related
            UNLIKELY: Unlikely
            POSSIBLE: Possible
            PROBABLE: Probable
            HIGHLY PROBABLE: Highly Probable
      - label: Possible, Probable or Highly Probable
        where: surely(contains(AEREL, "POSSIBLE", "PROBABLE"))
      - {label: Serious TEAE, where: AESER == "Y"}
      - {label: Discontinued due to any AE, where: AEACN == "DRUG WITHDRAWN"}
      - {label: Death due to any AE, where: AEOUT == "FATAL"}
    footnotes: [A subject counts under each severity and relatedness that an event had.]

  14.3.1.2:
    <<: *teae
    title: >-
      Overall Treatment-Emergent Adverse Events by Severity and Relatedness to the Study Product
    kind: shift
    count: events
    rows: *relatedness
    columns: *severity

  14.3.1.3: &terms
    <<: *teae
    title: Summary of Treatment-Emergent Adverse Events by System Organ Class and Preferred Term
    kind: incidence
    label: Any TEAE

  14.3.1.3S:  # section 3.8.2 asks for it, but section 4.2 gives it no number
    <<: *terms
    title: Summary of Serious Adverse Events by System Organ Class and Preferred Term
    where: AESER == "Y"
    label: Any SAE

  14.3.1.4:
    <<: *terms
    title: >-
      Number and Percentage of Subjects with Treatment-Emergent Adverse Events that Led to
      Premature Study Discontinuation or Death
    where: &stopped TRTEMFL == "Y" and (AEACN == "DRUG WITHDRAWN" or AEOUT == "FATAL")

  14.3.1.5:
    <<: *terms
    title: >-
      Number and Percentage of Subjects with Treatment-Emergent Adverse Events by System Organ
      Class and Preferred Term and by Severity
    grades: [*severity]

  14.3.1.6:
    <<: *terms
    title: >-
      Number and Percentage of Subjects with Treatment-Emergent Adverse Events by System Organ
      Class and Preferred Term and by Relatedness to the Study Product
    grades: [*relatedness]

  14.3.1.7:
    <<: *terms
    title: >-
      Number and Percentage of Subjects with Treatment-Emergent Adverse Events by Preferred Term in
      Descending Order of Frequencies
    terms: [AEDECOD]
    order: frequency

  Table 14.3.2.1: &events
    <<: *listing
    title: List of Treatment-Emergent Serious Adverse Events
    dataset: ADAE
    where: TRTEMFL == "Y" and AESER == "Y"
    columns:
      - {value: SEX, below: [AGE]}
      - {value: AEBODSYS, label: Class / Preferred Term / Verbatim, below: [AEDECOD, AETERM]}
      - {value: AESTDTC, label: Onset / Resolved, below: [AEENDTC]}
      - {value: ASTDY, label: Onset Day}
      - {value: TRTEMFL == "Y", label: TEAE / Condition, below: [TRTA]}
      - {value: AESEV, label: Severity / Serious, below: [AESER]}
      - {value: AEOUT, label: Outcome / Action, below: [AEACN]}
      - *relatedness

  Table 14.3.2.2:
    <<: *events
    title: List of Treatment-Emergent Adverse Events that Led to Premature Study Discontinuation
    where: *stopped

  14.3.4:
    <<: *by_sex
    title: Vital Signs and Weight Changes from Baseline
    kind: summary
    dataset: ADVS
    population: SAFFL
    statistics: *six
    wide: true
    variables: [{value: AVAL, label: Value, decimals: 1}, {value: CHG, label: Change, decimals: 1}]
    footnotes: [A blood pressure is the mean of the visit's readings.]

  16.2.1.1:
    <<: *listing
    title: Subject Disposition
    population: null
    columns:
      - SEX
      - {value: DM.RFICDTC, label: Informed Consent}
      - ENRLFL
      - TRTSDT
      - TRTEDT
      - EOSSTT
      - EOSDT
      - DCSREAS

  16.2.4.1:
    <<: *listing
    title: Demographics
    population: ENRLFL
    columns: [AGE, SEX, ETHNIC, RACE, {value: 'first(RELSUB, RSUBJID)', label: Partner}]

  16.2.5.1:
    <<: *listing
    title: Study Drug Administration for Male Subjects
    dataset: EX
    columns: [VISIT, EXTRT, EXSTDTC, EXDOSE, EXDOSU]

  16.2.5.2F: &individual
    <<: *listing
    title: Pharmacokinetics Parameters for Female Subjects
    dataset: ADPP
    subjects: SEX == "F"
    parameters: *parameters
    sort: [APERIOD, PARAMN]
    columns:
      - {value: TRTA, label: Condition}
      - {value: PARCAT1, label: Analyte}
      - {value: PARCAT2, label: Baseline}
    across:
      value: PPTESTCD
      codes:
        CMIN: Cmin (pg/mL)
        CMAX: Cmax (pg/mL)
        AUCLST: AUC (h*pg/mL)
        CAVG: Cavg (pg/mL)
        TMAX: Tmax (h)
        FLUCP: PTF (%)

  16.2.5.2M:
    <<: *individual
    title: Pharmacokinetics Parameters for Male Subjects
    subjects: SEX == "M"

  16.2.6.1: &concentrations
    <<: *listing
    title: Testosterone Concentration Values
    dataset: ADPC
    parameters: [TESTO, TESTOSK]
    where: DTYPE == ""
    sort: [PCSPEC, AVISITN, ATPTN]
    columns:
      - SEX
      - {value: PCSPEC, label: Specimen}
      - {value: AVISIT, label: Visit}
      - {value: ATPT, label: Time Point}
      - {value: ADTM, label: Collected}
      - {value: ARRLT, label: Hours after Dose, decimals: 2}
      - {value: PCSTRESC, label: Result}
      - {value: PCSTRESU, label: Unit}
      - {value: CHG, label: Change}

  16.2.6.2:
    <<: *concentrations
    title: Nestorone Concentration Values
    parameters: [NES, NESSK]

  16.2.7.1:
    <<: *events
    title: Adverse Events
    where: null

  16.2.9.1:
    <<: *listing
    title: Vital Signs and Weight
    dataset: VS
    sort: [VISITNUM]
    columns: [SEX, VISIT]
    across: VSTEST
    cells: VSSTRESC
    footnotes: [A visit's readings are separated by semicolons. Pressures are in mmHg.]

  # The plan numbers the first dose's figures and says to repeat them.
  14.2.1T_F: &t_f
    <<: &curves
      kind: concentration
      curves: individual
      population: SAFFL
      where: surely(APERIOD == 1)
    title: >-
      Area Under the Curve for Female Subjects Testosterone at the
      First Dose (with a 100% Cotton T-shirt Clothing Barrier)
    subjects: SEX == "F"
    parameters: [TESTO]

  14.2.1T_M: &t_m
    <<: *curves
    title: >-
      Area Under the Curve for Male Subjects Testosterone at the
      First Dose (with a 100% Cotton T-shirt Clothing Barrier)
    subjects: SEX == "M"
    parameters: [TESTO]

  14.2.1N_F: &n_f
    <<: *curves
    title: >-
      Area Under the Curve for Female Subjects Nestorone at the
      First Dose (with a 100% Cotton T-shirt Clothing Barrier)
    subjects: SEX == "F"
    parameters: [NES]

  14.2.1N_M: &n_m
    <<: *curves
    title: >-
      Area Under the Curve for Male Subjects Nestorone at the
      First Dose (with a 100% Cotton T-shirt Clothing Barrier)
    subjects: SEX == "M"
    parameters: [NES]

  14.2.2T_F:
    <<: *t_f
    title: >-
      Area Under the Curve for Female Subjects Testosterone at the
      Second Dose (after the Application Site is Washed with Soap and Water in a Shower then Dried)
    where: surely(APERIOD == 2)

  14.2.2T_M:
    <<: *t_m
    title: >-
      Area Under the Curve for Male Subjects Testosterone at the
      Second Dose (after the Application Site is Washed with Soap and Water in a Shower then Dried)
    where: surely(APERIOD == 2)

  14.2.2N_F:
    <<: *n_f
    title: >-
      Area Under the Curve for Female Subjects Nestorone at the
      Second Dose (after the Application Site is Washed with Soap and Water in a Shower then Dried)
    where: surely(APERIOD == 2)

  14.2.2N_M:
    <<: *n_m
    title: >-
      Area Under the Curve for Male Subjects Nestorone at the
      Second Dose (after the Application Site is Washed with Soap and Water in a Shower then Dried)
    where: surely(APERIOD == 2)

  14.2.3T_F:
    <<: *t_f
    title: >-
      Area Under the Curve for Female Subjects Testosterone at the
      Third Dose (without Washing or Clothing Barrier to the Skin to Skin Contact)
    where: surely(APERIOD == 3)

  14.2.3T_M:
    <<: *t_m
    title: >-
      Area Under the Curve for Male Subjects Testosterone at the
      Third Dose (without Washing or Clothing Barrier to the Skin to Skin Contact)
    where: surely(APERIOD == 3)

  14.2.3N_F:
    <<: *n_f
    title: >-
      Area Under the Curve for Female Subjects Nestorone at the
      Third Dose (without Washing or Clothing Barrier to the Skin to Skin Contact)
    where: surely(APERIOD == 3)

  14.2.3N_M:
    <<: *n_m
    title: >-
      Area Under the Curve for Male Subjects Nestorone at the
      Third Dose (without Washing or Clothing Barrier to the Skin to Skin Contact)
    where: surely(APERIOD == 3)
