# Section 9 of the plan, under its numbers and titles. As in the analyses, a table of the safety
# or the per-protocol population goes by actual treatment, and any other by planned treatment.
displays:
  T16.1.9.1:
    title: Summary of Discontinued Patients
    kind: counts
    total: Total
    percent: none
    rows:
      - {label: Screened, total_only: true}
      - {label: Screen failures, where: RANDFL == "N", total_only: true}
      - {label: Randomized, where: RANDFL == "Y"}
      - {label: Completed Study, where: RANDFL == "Y" and EOSSTT == "COMPLETED"}
      - {label: Terminated Early, where: &early RANDFL == "Y" and EOSSTT == "DISCONTINUED"}
      - {label: Early Termination Reason, heading: true, where: *early, each: DCSREAS}

  T16.1.9.2:
    title: Summary of Protocol Deviations (Safety Population)
    kind: counts
    dataset: ADDV
    population: SAFFL
    by: TRTA
    total: Total
    percent: none
    rows:
      - {label: Total Patients with Protocol Deviations}
      - {label: Total Deviations, count: events, each: DVDECOD}

  T16.1.9.3.1:
    title: Summary of Patients Excluded from Efficacy Analysis (Population Determination)
    kind: counts
    population: RANDFL
    total: Total
    percent: none
    rows:
      - {label: Randomized}
      - {label: Safety Population, where: SAFFL == "Y"}
      - {label: Excluded from Safety, where: SAFFL == "N", each: SAFRS}
      - {label: mITT Population, where: ITTFL == "Y"}
      - {label: Excluded from mITT, where: ITTFL == "N", each: ITTRS}
      - {label: PP Population, where: PPROTFL == "Y"}
      - {label: Excluded from PP, where: PPROTFL == "N", each: PPROTRS}
    footnotes: [A patient counts under the first reason that applies.]

  T16.1.9.3.2:
    title: Summary of Patients Included in Analysis Population by Study Center
    kind: populations
    population: RANDFL
    populations: [PPROTFL, ITTFL, SAFFL]
    rows: [{value: SITEID, label: Site No.}]  # add the site's name if ADSL has it
    total: Total

  T16.1.9.4: &baseline
    title: Summary of Baseline Demographic Data (Safety Population)
    kind: summary
    population: SAFFL
    by: TRTA
    test: cmh  # DECIDED: not stratified, as the plan names no strata
    variables:
      - {value: AGE, label: Age (years), decimals: 1}
      - value: RACE
        codes:
          AMERICAN INDIAN OR ALASKA NATIVE: American Indian or Alaska Native
          ASIAN: Asian
          BLACK OR AFRICAN AMERICAN: Black/African American
          NATIVE HAWAIIAN OR OTHER PACIFIC ISLANDER: Native Hawaiian or other Pacific Islander
          WHITE: White
          MULTIPLE: Other
          OTHER: Other
      - &gender {value: SEX, label: Gender, codes: {F: Female, M: Male}}
      - ETHNIC
      - &menopause
        value: MENOTYPE
        label: Natural or Surgical Menopause
        codes: {NATURAL: Natural, SURGICAL: Surgical}
      - value: ADEFF.DRYNESS.BASE
        label: Vaginal Dryness
        codes: &scores {0: None, 1: Mild, 2: Moderate, 3: Severe}
      - {value: ADEFF.ITCHING.BASE, label: Vaginal/Vulvar Irritation/Itching, codes: *scores}
      - {value: ADEFF.DYSURIA.BASE, label: Dysuria, codes: *scores}
      - {value: ADEFF.DYSPAREU.BASE, label: Vaginal Pain during Sexual Activity, codes: *scores}
      - &bothersome
        value: MBSBL
        label: Most Bothersome Sign or Symptom
        codes:
          DRYNESS: Vaginal Dryness
          ITCHING: Vaginal/Vulvar Irritation/Itching
          DYSURIA: Dysuria
          DYSPAREU: Vaginal Pain during Sexual Activity
          BLEEDING: Vaginal Bleeding
      - {value: ADEFF.BLEEDING.BASE, label: Vaginal Bleeding, codes: {0: Absent, 1: Present}}
      - {value: MENOYRS, label: Duration of Postmenopausal Status (Years), decimals: 1}
      - {value: ADEFF.PARABAS.BASE, label: "% of basal/parabasal cells", decimals: 1}
      - {value: ADEFF.INTERMED.BASE, label: "% of intermediate cells", decimals: 1}
      - {value: SUPERBL, label: "% of superficial cells", decimals: 1}
      - {value: PHBL, label: Vaginal pH, decimals: 1}

  T16.1.9.5:
    <<: *baseline
    title: Summary of Baseline Demographic Data (modified Intent-to-Treat Population)
    population: ITTFL
    by: TRTP

  T16.1.9.6:
    <<: *baseline
    title: Summary of Baseline Demographic Data (Per-Protocol Population)
    population: PPROTFL

  T16.1.9.7:
    title: >-
      Summary of Analysis Results of Primary Efficacy Endpoint
      (Proportion of Responders Between Treatment Groups)
    kind: analysis
    analyses: [equivalence, superiority]
    parameters: [RESP]
    event: Responders

  T16.1.9.8:
    title: >-
      Summary of Analysis Results of Secondary Efficacy Endpoint
      (Proportion of Treatment Successes Between Treatment Groups)
    kind: analysis
    analyses: [equivalence, superiority]
    parameters: [SUCCESS]
    event: Treatment Successes

  T16.1.9.9:
    title: Overall Summary of Adverse Events (Safety Population)
    kind: counts
    dataset: ADAE
    population: SAFFL
    by: TRTA
    total: Total
    rows:
      - {label: Patients Randomized and Dosed, dataset: ADSL, percent: none}
      - {label: Patients with at least one AE}
      - {label: Discontinued study drug due to above AE, where: AEACN == "DRUG WITHDRAWN"}
      - label: AEs reported
        count: events
        percent: parent
        rows:
          - each: &severity
              value: AESEV
              label: Severity
              codes: {MILD: Mild, MODERATE: Moderate, SEVERE: Severe}
          - each: {value: RELGR1, label: Relationship, codes: [Not Related, Related]}
          - {label: Death, where: AEOUT == "FATAL"}
          - {label: Serious AE, where: AESER == "Y"}
    footnotes:
      - Percentages under "AEs reported" are of those events.
      - &related Related = Probable, Possible, Unlikely

  T16.1.9.10.1:
    <<: &events
      kind: incidence
      population: SAFFL
      by: TRTA
      terms: [{value: AEBODSYS, label: Body System}, {value: AEDECOD, label: MedDRA Term}]
    title: Summary of Frequency of All Adverse Events by Body System (Safety Population)
    label: Patients with at least one AE
    count: both
    test: fisher

  T16.1.9.10.2:
    <<: *events
    title: >-
      Summary of Frequency for AEs Occurring in at Least 1% of Subjects by Body System
      (Safety Population)
    label: Patients with at least one AE
    count: both
    test: fisher
    at_least: 0.01  # DECIDED: of any one treatment group

  T16.1.9.11:
    <<: *events
    title: Summary of Frequency of All Adverse Events by Severity (Safety Population)
    label: Total AEs
    count: events
    grades: [*severity]

  T16.1.9.12:
    <<: *events
    title: Summary of Frequency of All Adverse Events by Relationship (Safety Population)
    label: Total AEs
    count: events
    grades: [&relationship {value: RELGR1, label: Relationship, codes: [Related, Not Related]}]
    footnotes: [*related]

  T16.1.9.13:
    <<: *events
    title: Summary of Frequency of Serious Adverse Events (Safety Population)
    where: AESER == "Y"
    label: Total SAEs
    count: events

  T16.1.9.14:
    <<: *events
    title: Summary of Adverse Events by Treatment (Safety Population)
    label: Total AEs
    count: events
    grades: [*severity, *relationship]
    footnotes: [*related]

  T16.1.9.15:
    title: Summary of Vital Signs (Safety Population)
    kind: summary
    dataset: ADVS
    population: SAFFL
    by: TRTA
    parameters: [SYSBP, DIABP, PULSE, RESP, TEMP]
    variables: [{value: AVAL, decimals: 1}]

  # The plan has no shell for these two.
  T16.1.9.16:
    title: Treatment-by-Site Analysis of the Primary Efficacy Endpoint  # section 8.4
    kind: analysis
    analyses: [site]
    event: Responders

  F16.1.9.1:
    title: Difference Between Test and Reference Against the Margins of Equivalence
    kind: interval
    analyses: [equivalence]

  L16.2.1:
    <<: &listing
      kind: listing
      population: RANDFL
      keys:
        - &group {value: TRT01P, label: Treatment Group}
        - &patient {value: SITEID + "-" + SUBJID, label: Patient Randomization Number}
    title: Listing of Discontinued Patients
    where: EOSSTT == "DISCONTINUED"
    columns:
      - {value: DCSREAS, label: Discontinuation Reason}
      - &population
        label: Population
        value: >
          "Per-Protocol" if PPROTFL == "Y" else "mITT" if ITTFL == "Y"
          else "Safety" if SAFFL == "Y" else "None"

  L16.2.2:
    <<: *listing
    title: Listing of Protocol Deviations
    dataset: ADDV
    columns: [{value: DVTERM, label: Event Description}, {value: DVCAT, label: Class}, *population]

  L16.2.3.1:
    <<: *listing
    title: Patients Excluded from the Per-Protocol Population
    where: PPROTFL == "N"
    columns: [{value: PPROTRS, label: Exclusion Reason}]

  L16.2.3.2:
    <<: *listing
    title: Patients Excluded from the Modified Intent-to-Treat Population
    where: ITTFL == "N"
    columns: [{value: ITTRS, label: Exclusion Reason}]

  L16.2.4.1:
    <<: *listing
    title: Listing of Demographic Data
    columns: [{value: AGE, label: Age (years)}, *gender, ETHNIC, RACE, *menopause]

  L16.2.4.2:
    <<: *listing
    title: Listing of Patient Characteristics (Baseline Signs and Symptoms)
    columns:
      - {value: ADEFF.DRYNESS.BASE, label: Vaginal Dryness, under: Scores}
      - {value: ADEFF.ITCHING.BASE, label: Vaginal/ Vulvar Irritation/ Itching, under: Scores}
      - {value: ADEFF.DYSURIA.BASE, label: Dysuria, under: Scores}
      - {value: ADEFF.DYSPAREU.BASE, label: Vaginal Pain with Sexual Activity, under: Scores}
      - {value: ADEFF.BLEEDING.BASE, label: Vaginal Bleeding, under: Scores}
      - *bothersome
      - {value: SUPERBL, label: Super- ficial, under: Cells (%)}
      - {value: ADEFF.PARABAS.BASE, label: Basal/ Parabasal, under: Cells (%)}
      - {value: ADEFF.INTERMED.BASE, label: Inter- mediate, under: Cells (%)}
      - {value: PHBL, label: Vaginal pH}

  L16.2.4.3:
    <<: *listing
    title: Listing of Medical History
    dataset: ADMH
    columns:  # add MHENDTC and MHENRF if your MH has them
      - {value: MHBODSYS, label: System}
      - {value: MHTERM, label: Diagnosis or Surgical Procedure}
      - {value: MHSTDTC, label: Start Date}

  L16.2.4.4:
    <<: *listing
    title: Listing of Concomitant Medications
    dataset: ADCM
    columns:  # add the treatment area if your CM has it
      - {value: CMTRT, label: Medication}
      - {value: CMDOSE, label: Dosage}
      - {value: CMDOSU, label: Unit}
      - {value: CMDOSFRQ, label: Frequency}
      - {value: CMROUTE, label: Route}
      - {value: CMSTDTC, label: Start/End Date, below: [CMENDTC]}
      - {value: CMINDC, label: Indication}
      - {value: ACAT1, label: Prior or Concomitant}

  L16.2.5.1:
    <<: *listing
    title: Listing of Visit Date Information
    dataset: SV
    where: VISITNUM in (1, 2, 3)
    columns: [{value: DM.RFICDTC, label: Informed Consent Date}]
    across: {value: VISITNUM, codes: {1: Visit 1, 2: Visit 2, 3: Visit 3 or Early Termination}}
    cells: SVSTDTC

  L16.2.5.2:
    <<: *listing
    title: Listing of Drug Administration
    columns:
      - {value: TRTSDT, label: Date of First Dose}
      - {value: TRTEDT, label: Date of Last Dose}
      - {value: NDOSES, label: Total Number of Doses Administered}
      - {value: TRCMP, label: Dosing Compliance (%), decimals: 1}

  L16.2.5.3:
    <<: *listing
    title: Listing of Study Compliance
    columns:
      - label: "Dose on the day of Visit 3?"
        value: any(SV, VISITNUM == 3 and surely(date(SVSTDTC) == TRTEDT))
      - label: "Use any restricted medication?"
        value: any(ADCM, CMPROHFL == "Y" and ACAT1 == "CONCOMITANT")
      - {label: "Administer <6 or >8 of the intended doses?", value: not 6 <= NDOSES <= 8}
      - {label: "Miss >1 dose of study medication?", value: NMISSED > 1}
      - label: "Develop any concurrent vaginal infection or illness?"
        value: any(ADAE, AEINTFL == "Y")
      - {label: "Require additional treatment?", value: LOEFL}
    footnotes:
      - The data do not say whether a restricted medication was taken for atrophic vaginitis.
      - Additional treatment stands for withdrawal for lack of efficacy.

  L16.2.6.1:
    <<: *listing
    title: Listing of Vaginal Cytology Results
    columns:
      - {under: Baseline, label: Basal/ Para- basal %, value: ADEFF.PARABAS.BASE}
      - {under: Baseline, label: Inter- mediate %, value: ADEFF.INTERMED.BASE}
      - {under: Baseline, label: Sum of Both %, value: ADEFF.CYTOSUM.BASE}
      - {under: Baseline, label: Super- ficial %, value: ADEFF.SUPERFIC.BASE}
      - {under: Baseline, label: pH, value: ADEFF.PH.BASE}
      - {under: Visit 3, label: Basal/ Para- basal %, value: 'ADEFF.PARABAS["Day 8"]'}
      - {under: Visit 3, label: Inter- mediate %, value: 'ADEFF.INTERMED["Day 8"]'}
      - {under: Visit 3, label: Sum of Both %, value: 'ADEFF.CYTOSUM["Day 8"]'}
      - {under: Visit 3, label: Super- ficial %, value: 'ADEFF.SUPERFIC["Day 8"]'}
      - {under: Visit 3, label: pH, value: 'ADEFF.PH["Day 8"]'}
      - {under: Change, label: Cyto- logy, value: 'ADEFF.CYTOSUM["Day 8"].CHG'}
      - {under: Change, label: pH, value: 'ADEFF.PH["Day 8"].CHG'}
      - {label: Respon- der, value: 'ADEFF.RESP["Day 8"].AVALC', codes: &yes_no {Y: Yes, N: No}}
    footnotes: [A change is Visit 3 minus baseline; that of cytology is of the sum.]

  L16.2.6.2:
    <<: *listing
    title: Listing of Signs and Symptoms Ratings
    columns:
      - {<<: *bothersome, label: Most Bothersome Symptom at Baseline}
      - {value: MBSSCBL, label: Most Bothersome Score at Baseline}
      - {value: 'ADEFF.MBSSCORE["Day 8"]', label: Most Bothersome Symptom Score at Visit 3}
      - {value: 'ADEFF.SUCCESS["Day 8"].AVALC', label: Success, codes: *yes_no}

  L16.2.7:
    <<: *listing
    title: Listing of Adverse Events by Treatment Group
    dataset: ADAE
    keys: &treated [{value: TRT01A, label: Treatment Received}, *patient]
    columns:  # add the treatment area and AEACNOTH if your AE has them
      - {value: AEBODSYS, label: Body System/ MedDRA Term/ AE Term, below: [AEDECOD, AETERM]}
      - {value: AESTDTC, label: Start/End Date, below: [AEENDTC]}
      - *severity
      - {value: AEREL, label: Relationship to Study Drug}
      - {value: AEOUT, label: Outcome}
      - {value: AEACN, label: Action Taken}
      - {value: AESER, label: "SAE?"}

  L16.2.8.1:
    <<: *listing
    title: Listing of Laboratory Measurements
    dataset: LB
    where: LBTESTCD in ("FSH", "TRIG")
    columns: [{value: LBDTC, label: Collection Date}]
    across:
      value: LBTESTCD
      codes: {FSH: Baseline FSH (mIU/mL), TRIG: Baseline Triglycerides (mg/dL)}
    cells: LBSTRESC

  L16.2.8.2:
    <<: *listing
    title: Listing of Vaginal Ultrasonography and Mammogram
    dataset: PE  # the example data have neither examination: name your own domain and tests
    where: contains(upper(PETEST), "ULTRASO", "MAMMOGRA")
    columns: [{value: PEDTC, label: Collection Date}]
    across: PETEST
    cells: PEORRES
    footnotes: ["N/A = hysterectomy (ultrasonography), or aged 40 or less (mammogram)."]

  L16.2.8.3:
    <<: *listing
    title: Listing of Vital Signs
    dataset: VS
    sort: [VISITNUM]
    columns: [{value: VISITNUM, label: Visit, codes: {3: 3/EOS}}]
    across:
      value: VSTESTCD
      codes:
        SYSBP: Systolic BP (mmHg)
        DIABP: Diastolic BP (mmHg)
        PULSE: Heart Rate (beats/min)
        RESP: Respiration Rate (breaths/min)
        TEMP: Temperature (F)
    cells: VSSTRESC

  L16.2.8.4:
    <<: *listing
    title: Listing of Physical Examination
    dataset: PE
    columns: [{value: PETEST, label: System}]
    across: {value: VISITNUM, codes: {1: Visit 1, 3: Visit 3/EOS}}
    cells: PEORRES
