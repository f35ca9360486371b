# The public CDISC SDTM/ADaM Pilot Project (xanomeline). These rules reproduce its published ADaM
# values. The data are not shipped: `adampack init` says where they are.
spec: 1
include: [analyses.yaml, displays.yaml]

input:
  encoding: windows-1252  # as SAS wrote TS
output:
  replace: {"’": "'"}

treatments:
  Placebo: {number: 0}
  Xanomeline Low Dose: {number: 54}
  Xanomeline High Dose: {number: 81}

doses:
  time: "00:00"  # EX has dates only

adsl:
  where: ARM != "Screen Failure"
  core: [SITEGR1, AGEGR1, AGEGR1N, COMP24FL]
  variables:
    TRT01A: treatment(ARM)  # the pilot analyses everyone as randomized
    TRTEDT: coalesce(last(EX, EXENDTC), EOSDT)
    SITEGR1:
      value: SITEID
      pool: {minimum: 3, per: TRT01P, into: "900"}
    AGEGR1:
      cases: {"<65": AGE < 65, 65-80: AGE <= 80}
      otherwise: ">80"
      numbered: true
    COMP8FL:
      label: Completers of Week 8 Population Flag
      flag: any(SV, VISITNUM == 8 and SVSTDTC <= RFENDTC)
    COMP16FL:
      label: Completers of Week 16 Population Flag
      flag: any(SV, VISITNUM == 10 and SVSTDTC <= RFENDTC)
    COMP24FL:
      label: Completers of Week 24 Population Flag
      flag: any(SV, VISITNUM == 12 and SVSTDTC <= RFENDTC)
    HEIGHTBL:
      label: Baseline Height (cm)
      value: round(only(VS, VSSTRESN, VSTESTCD == "HEIGHT" and VISITNUM == 1), 1)
    WEIGHTBL:
      label: Baseline Weight (kg)
      value: round(only(VS, VSSTRESN, VSTESTCD == "WEIGHT" and VISITNUM == 3), 1)
    BMIBL:
      label: Baseline BMI (kg/m^2)
      value: round(WEIGHTBL / (HEIGHTBL / 100) ** 2, 1)
    EDUCLVL:
      label: Years of Education
      value: only(SC, SCSTRESN, startswith(SCTESTCD, "EDLEVEL", "EDULEVEL"))  # editions differ
    MMSETOT:
      label: MMSE Total
      value: sum(QS, QSSTRESN, startswith(QSTESTCD, "MMITM"))
    DCDECOD:
      label: Standardized Disposition Term
      value: only(DS, DSDECOD, DSCAT == "DISPOSITION EVENT")

populations:
  ITTFL:
    exclude: []
  SAFFL:
    exclude:
      - &never_treated {code: A, reason: Never treated, when: not any(EXPOSURE)}
  EFFFL:
    label: Efficacy Population Flag
    exclude:
      - *never_treated
      - code: B
        reason: No ADAS-Cog after baseline
        when: not any(QS, QSTESTCD == "ACTOT" and VISITNUM > 3)
      - code: C
        reason: No CIBIC+ after baseline
        when: not any(QS, QSTESTCD == "CIBIC" and VISITNUM > 3)

findings:
  ADEFF:
    from: QS
    windows:
      - {visit: Week 8, number: 8, from: 2, to: 84, target: 56}
      - {visit: Week 16, number: 16, from: 85, to: 140, target: 112}
      - {visit: Week 24, number: 24, from: 141, target: 168}
    locf: {carry: last_selected, carry_baseline: true}
    parameters:
      ACTOT: {label: ADAS-Cog (11) Total Score}
      CIBICVAL: {label: CIBIC+ Score, where: QSTESTCD == "CIBIC"}

  ADLB:
    value: coalesce(LBSTRESN, bound(LBSTRESC))
    keep: [LBCAT]
    criteria:
      Above 3 x ULN: PARAMCD in ("ALT", "AST") and AVAL > 3 * ANRHI

  ADVS:
    baseline: {by: [ATPT]}  # lying down and standing are measured apart
    other_tests: true
    parameters:  # the pilot's SDTM has no ranges for vital signs; these are examples
      SYSBP: {low: 90, high: 140}
      DIABP: {low: 60, high: 90}
      PULSE: {low: 60, high: 100}
      TEMP: {low: 36, high: 37.5}

pk:
  where: any(EXPOSURE, EXDOSE > 0)
  analytes:
    XAN: {label: Xanomeline in Plasma, where: PCSPEC == "PLASMA"}
    XANUR: {label: Xanomeline in Urine, where: PCSPEC == "URINE", profile: false}
  nominal: PCTPTNUM
  reference_dose: previous
  baseline: {pick: last}
  blq: {before: reported, inside: reported, after: reported}

occurrences:
  ADAE:
    start: {up_to: day}
    emergent: {dates: imputed}
    queries:
      DERMATOLOGIC EVENTS: >
        contains(AEDECOD, "APPLICATION", "DERMATITIS", "ERYTHEMA", "BLISTER")
        or AEBODSYS == "SKIN AND SUBCUTANEOUS TISSUE DISORDERS"
        and AEDECOD not in ("COLD SWEAT", "HYPERHIDROSIS", "ALOPECIA")
  ADCM: {}
  ADMH: {}
