# The summaries and listings that section 7 of the plan describes. Its shells are a separate
# document, so the numbers here follow ICH E3. Safety goes by actual treatment.
displays:
  14.1.1:  # 7.2
    title: Subject Disposition
    kind: counts
    total: Total
    percent: parent
    rows:
      - {label: Screened, total_only: true}
      - label: Randomized
        where: RANDFL == "Y"
        rows:
          - {label: Safety Population, where: SAFFL == "Y"}
          - {label: mITT Population, where: MITTFL == "Y"}
          - {label: PP Population, where: PPROTFL == "Y"}
          - {label: Completed, where: EOSSTT == "COMPLETED"}
          - {label: Prematurely Discontinued, where: EOSSTT == "DISCONTINUED", each: DCSREAS}
    footnotes:
      - Percentages are of the randomized subjects; for reasons, of those who discontinued.

  14.1.2:
    title: Enrollment by Site
    kind: populations
    population: RANDFL
    total: Total
    percent: population

  14.1.3.1: &baseline  # 7.3
    title: Demographic and Baseline Characteristics
    kind: summary
    population: SAFFL
    by: TRTA
    total: Total
    test: cmh
    strata: SITEID
    variables:
      - {value: AAGE, label: Age (years)}
      - SEX
      - RACE
      - ETHNIC
      - HEIGHTBL
      - WEIGHTBL
      - {value: BMIBL, decimals: 1}
      - {value: ADEFF.CELLS.BASE, label: Aqueous Cells Grade, codes: [0, 1, 2, 3, 4]}
      - {value: ADEFF.FLARE.BASE, label: Aqueous Flare Grade, codes: [0, 1, 2, 3]}
      - {value: ADEFF.PAIN.BASE, label: Ocular Pain Grade, codes: [0, 1, 2, 3, 4, 5]}
    footnotes: [Grades are those of the study eye.]
  14.1.3.2: {<<: *baseline, population: MITTFL, by: TRTP}
  14.1.3.3: {<<: *baseline, population: PPROTFL, by: TRTP}

  14.1.4:  # 7.4
    <<: &safety {population: SAFFL, by: TRTA, total: Total}
    title: Medical History by System Organ Class and Preferred Term
    kind: incidence
    dataset: ADMH
    terms: [MHBODSYS, MHDECOD]
    label: Any medical history

  14.1.5:  # 7.5
    title: Major Protocol Deviations
    kind: counts
    dataset: ADDV
    population: RANDFL
    total: Total
    count: both
    rows: [{label: Any major deviation, where: DVCLASS == "MAJOR", each: DVDECOD}]

  14.2.1.1:  # 7.7.1
    title: "Cure at Day 14: Clinical Equivalence of Test and Reference"
    kind: analysis
    analyses: [equivalence]
    event: Cures

  14.2.1.2:
    title: "Cure at Day 14: Superiority to Placebo"
    kind: analysis
    analyses: [superiority]
    event: Cures

  14.2.1.3:
    title: "Cure at Day 14: the Difference Against the Margins of Equivalence"
    kind: interval
    analyses: [equivalence]

  14.2.2.1: &grades  # 7.7.2
    title: Grades of Aqueous Cells, Aqueous Flare and Ocular Pain in the Study Eye by Visit
    kind: analysis
    analyses: [grades]
  14.2.2.2: {<<: *grades, population: PPROTFL}

  14.3.1.1:  # 7.8.1
    <<: *safety
    title: Overall Summary of Treatment-Emergent Adverse Events
    kind: counts
    dataset: ADAE
    where: TRTEMFL == "Y"
    count: both
    rows:
      - {label: Any TEAE}
      - {label: Treatment-related TEAE, where: AREL == "RELATED"}
      - {label: Serious TEAE, where: AESER == "Y"}
      - label: TEAE leading to discontinuation of the study medication
        where: AEACN == "DRUG WITHDRAWN"
    footnotes: [&unassessed An event whose relationship was not assessed counts as related.]

  14.3.1.2: &teae
    <<: *safety
    title: Treatment-Emergent Adverse Events by System Organ Class and Preferred Term
    kind: incidence
    where: TRTEMFL == "Y"
    label: Any TEAE

  14.3.1.3:
    <<: *teae
    title: Treatment-Emergent Adverse Events by Highest Severity
    grades: [{value: AESEV, codes: {MILD: Mild, MODERATE: Moderate, SEVERE: Severe}}]

  14.3.1.4:
    <<: *teae
    title: Treatment-Emergent Adverse Events by Closest Relationship to the Study Medication
    grades: [{value: AREL, codes: {NOT RELATED: Not Related, RELATED: Related}}]
    footnotes: [*unassessed]

  14.3.1.5:
    <<: *teae
    title: Treatment-Emergent Adverse Events by Preferred Term in Descending Order of Frequency
    terms: [AEDECOD]
    order: frequency
    test: fisher
    test_groups: [Test, Reference]
    test_above: 0.01

  14.3.4.1: &changes  # 7.8.2
    <<: *safety
    title: Laboratory Results and Changes from Baseline by Visit
    kind: summary
    dataset: ADLB
    variables: [{value: AVAL, label: Value}, CHG]

  14.3.4.2:
    <<: *safety
    title: Laboratory Shifts from Baseline to Day 14
    kind: shift
    dataset: ADLB
    where: AVISIT == "Day 14"
    rows: {value: BNRIND, label: Baseline, codes: &ranges {LOW: Low, NORMAL: Normal, HIGH: High}}
    columns: {value: ANRIND, label: Day 14, codes: *ranges}

  14.3.5:  # 7.8.3
    <<: *changes
    title: Vital Signs and Changes from Baseline by Visit
    dataset: ADVS

  14.3.6:  # 7.8.7
    <<: *changes
    title: Intraocular Pressure and Change from Baseline by Eye and Visit
    dataset: ADOE

  14.3.7.1: &exposure  # 7.8.9
    <<: *safety
    title: Exposure and Compliance
    kind: summary
    variables:
      - NDOSES
      - NMISSED
      - {value: DOSCMP, decimals: 1}
      - {value: DOSCMPFL, codes: {Y: Compliant, N: Non-compliant}}
      - {value: TRTDURD, label: Duration of Exposure (days)}
  14.3.7.2: {<<: *exposure, population: MITTFL, by: TRTP}

  14.3.8:  # 7.8.10
    <<: *safety
    title: Concomitant Medications by Preferred Term
    kind: incidence
    dataset: ADCM
    where: ACAT1 == "CONCOMITANT"
    terms: [CMDECOD]
    label: Any concomitant medication

  16.2.1:
    <<: &listing
      kind: listing
      keys: [{value: TRT01P, label: Treatment}, {value: USUBJID, label: Subject}]
    title: Informed Consent, Randomization and Disposition
    columns:
      - SITEID
      - {value: DM.RFICDTC, label: Informed Consent}
      - RANDDT
      - {value: TRT01A, label: Treatment Received}
      - EOSSTT
      - EOSDT
      - DCSREAS

  16.2.2:
    <<: *listing
    title: Protocol Deviations
    dataset: ADDV
    columns: [DVSTDTC, DVDECOD, DVTERM, DVCLASS]

  16.2.3.1:
    <<: *listing
    title: Entry Criteria Not Met
    dataset: IE
    columns: [IECAT, IETESTCD, IETEST, IEDTC]

  16.2.3.2:
    <<: *listing
    title: Exclusions from the Analysis Populations
    population: RANDFL
    where: PPROTFL == "N" or SAFFL == "N"
    columns: [SAFRS, MITTRS, PPROTRS]

  16.2.4.1:
    <<: *listing
    title: Demographic and Baseline Characteristics
    columns: [AAGE, SEX, RACE, ETHNIC, HEIGHTBL, WEIGHTBL, {value: BMIBL, decimals: 1}]

  16.2.4.2:
    <<: *listing
    title: Medical History
    dataset: ADMH
    columns: [MHBODSYS, MHDECOD, MHTERM, MHSTDTC]

  16.2.4.3:
    <<: *listing
    title: Prior and Concomitant Medications
    dataset: ADCM
    columns: [CMDECOD, CMTRT, CMSTDTC, CMENDTC, {value: ACAT1, label: Prior or Concomitant}]

  16.2.4.4:  # 7.6
    <<: *listing
    title: Cataract Surgery
    dataset: PR
    columns: [PRTRT, PROCCUR, PRLAT, PRSTDTC]

  16.2.5:
    <<: *listing
    title: Exposure and Compliance
    population: SAFFL
    columns:
      - TRTSDT
      - TRTEDT
      - TRTDURD
      - NDOSES
      - NMISSED
      - MAXGAP
      - {value: DOSCMP, decimals: 1}
      - DOSCMPFL

  16.2.6:
    <<: *listing
    title: Scores and Cure in the Study Eye
    dataset: ADEFF
    sort: [ADT]
    columns: [ADT, {value: ARELTM, label: Days Since Surgery}, AVISIT]
    across: PARAM
    footnotes: ["Cure: 1 = yes, 0 = no."]

  16.2.7:
    <<: *listing
    title: Adverse Events
    dataset: ADAE
    keys: &treated [{value: TRT01A, label: Treatment Received}, {value: USUBJID, label: Subject}]
    columns:
      - {value: AEBODSYS, label: Class / Preferred Term / Verbatim, below: [AEDECOD, AETERM]}
      - {value: AESTDTC, label: Start / Stop, below: [AEENDTC]}
      - {value: ASTDY, label: Onset Day}
      - {value: ADURN, label: Duration (days)}
      - {value: AESEV, label: Intensity / Serious, below: [AESER]}
      - {value: AEOUT, label: Outcome / Action, below: [AEACN]}
      - {value: AEREL, label: Relationship}
      - {value: TRTEMFL == "Y", label: TEAE}

  16.2.8:
    <<: *listing
    title: Laboratory Results
    dataset: ADLB
    keys: *treated
    sort: [PARAM, ADT]
    columns: [PARAM, AVISIT, ADT, AVAL, CHG, ANRLO, ANRHI, ANRIND]

  16.2.9.1:
    <<: *listing
    title: Vital Signs
    dataset: ADVS
    keys: *treated
    sort: [ADT]
    columns: [AVISIT, ADT]
    across: PARAM

  16.2.9.2:
    <<: *listing
    title: Intraocular Pressure (mmHg)
    dataset: OE
    where: OETESTCD == "IOP"
    keys: *treated
    sort: [OEDTC]
    columns: [STUDYEYE, VISITNUM, OEDTC]
    across: {value: OELAT, codes: {LEFT: Left Eye, RIGHT: Right Eye}}
    cells: OESTRESC
