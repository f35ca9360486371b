# Nepafenac eye drops after cataract surgery: clinical equivalence in three parallel arms. The
# example data are simulated.
#
# Sections cite the statistical analysis plan. "DECIDED" marks a rule on which it is silent or
# redacted: check each against your own plan.
spec: 1
include: [analyses.yaml, displays.yaml]

study:
  dictionaries: {MedDRA: "20.1", WHODrug: September 2017}

treatments:
  Test: {collected_as: [TEST], description: Nepafenac 0.3% ophthalmic suspension}
  Reference: {collected_as: [REF], description: The reference listed nepafenac 0.3% suspension}
  Placebo: {collected_as: [PBO], description: Vehicle}

# 7.1.1 The drop before a cancelled surgery is no dose, except for treatment emergence.
doses:
  where: CANCELFL != "Y"

adsl:
  core: [SURGDT, STUDYEYE]
  variables:
    TRT01P: treatment(ARMCD)
    TRT01A: treatment(ACTARMCD)
    RANDDT: only(DS, DSSTDTC, DSDECOD == "RANDOMIZED")
    SURGDT: {label: Date of Surgery, value: 'only(PR, PRSTDTC, PROCCUR == "Y")'}
    STUDYEYE:
      label: Study Eye
      value: only(PR, PRLAT, PROCCUR == "Y")
      codes: [LEFT, RIGHT]
    TRTFAIFL:
      label: Treatment Failure
      flag: EOSSTT == "DISCONTINUED" and DCSREAS == "LACK OF EFFICACY"

    # 7.3 Baseline characteristics
    AAGE: age(BRTHDTC, RFICDTC)
    HEIGHTBL:
      label: Baseline Height (cm)
      value: only(VS, VSSTRESN, VSTESTCD == "HEIGHT" and VISITNUM == 1)
    WEIGHTBL:
      label: Baseline Weight (kg)
      value: only(VS, VSSTRESN, VSTESTCD == "WEIGHT" and VISITNUM == 1)
    BMIBL: {label: Baseline BMI (kg/m^2), value: WEIGHTBL / (HEIGHTBL / 100) ** 2}

    # 7.8.9 Exposure: a drop a day for 16 days, and a second on the day of surgery
    FDROPDT: {label: Date of First Drop, value: 'min(EX, EXSTDTC)'}
    NDOSES: {label: Number of Doses, value: count(DOSES), where: any(EX)}
    DOSCMP: {label: Dosing Compliance (%), value: 100 * NDOSES / 17}
    NMISSED:
      label: Number of Missed Doses
      value: missed_doses(TRTSDT, TRTSDT + 15) + (0 if count(DOSES, ADT == SURGDT) >= 2 else 1)
    MAXGAP:
      label: Most Consecutive Days Without a Dose
      value: longest_gap(TRTSDT, least(TRTSDT + 15, EOSDT))  # DECIDED: not counted after leaving
    DOSCMPFL:
      label: Compliant with Dosing
      flag: 14 <= NDOSES <= 20 and MAXGAP <= 3

populations:
  RANDFL:
    exclude:
      - &not_randomized
        code: A
        reason: Not randomized
        when: not any(DS, DSDECOD == "RANDOMIZED")
  SAFFL:
    exclude:
      - *not_randomized
      - {code: B, reason: Never treated, when: not any(EX)}
  MITTFL:  # DECIDED
    label: Modified Intent-to-Treat Population Flag
    exclude:
      - *not_randomized
      - &not_eligible {code: C, reason: Entry criteria not met, when: any(IE)}
      - &no_score
        code: D
        reason: No study-eye score after surgery
        when: not any(ADEFF, ADT > SURGDT)
  PPROTFL:  # DECIDED
    exclude:
      - *not_randomized
      - *not_eligible
      - *no_score
      - code: E
        reason: Major protocol deviation
        when: any(DV, DVCLASS == "MAJOR")
      - code: F
        reason: Not treated as randomized
        when: TRT01A != TRT01P
        unknown: exclude  # never treated
      - code: G
        reason: Prematurely discontinued
        when: EOSSTT != "COMPLETED"
        unless: TRTFAIFL == "Y"
      - {code: H, reason: Over 3 days in a row without a dose, when: MAXGAP > 3, unknown: exclude}
      - {code: I, reason: Noncompliant, when: DOSCMPFL == "N", unless: TRTFAIFL == "Y"}
      - code: J
        reason: No Visit 5 on days 12 to 16 after surgery
        when: not any(SV, VISITNUM == 5 and 12 <= SVSTDTC - SURGDT <= 16)
        unless: TRTFAIFL == "Y"

findings:
  # 7.7 Efficacy, in the study eye
  ADEFF:
    from: OE
    where: OELAT == STUDYEYE
    day: ADT - SURGDT  # DECIDED: the date gives the visit, scheduled or not
    windows: &post_operative
      - {visit: Day 1, number: 1, from: 1, to: 4, target: 1}
      - {visit: Day 7, number: 7, from: 5, to: 11, target: 7}
      - {visit: Day 14, number: 14, from: 12, target: 14}
    locf: {visits: [Day 7, Day 14], where: ADT > SURGDT}  # DECIDED
    parameters:
      CELLS: {}
      FLARE: {}
      PAIN: {}
      CURE:
        label: Cure
        flag: CELLS == 0 and FLARE == 0 and PAIN <= 3  # one failing score is enough for N
        where: ADT > SURGDT
        worst_case: {when: TRTFAIFL == "Y", value: N, visit: Day 14, locf_only: true}  # DECIDED

  # 7.8.7 Intraocular pressure
  ADOE:
    label: Intraocular Pressure Analysis Dataset
    where: OETESTCD == "IOP"
    day: ADT - SURGDT
    windows: *post_operative
    parameters:
      IOPS: {label: Pressure in the Study Eye (mmHg), where: OELAT == STUDYEYE}
      IOPN: {label: Pressure in the Other Eye (mmHg), where: OELAT != STUDYEYE}

  ADLB:
    windows: [{visit: Day 14, number: 14, where: VISITNUM == 5}]
  ADVS: {}

occurrences:
  ADAE:  # 7.8.1 No date is imputed
    emergent: {since: FDROPDT}
    variables:
      AREL: coalesce(AEREL, "RELATED")
  ADCM: {}  # 7.8.10 Prior if it surely ended before the first dose
  ADMH: {}
  ADDV: {}

# OGD's two usual layouts: a line for each subject, and one for each subject and visit.
summaries:
  SUMMARY:
    from: ADEFF
    locf: {dataset: SUMLOCF}
    where: RANDFL == "Y"
    keep: [STUDYID, SUBJID, SITEID, AGE, AGEU, SEX, RACE, STUDYEYE]
    variables:
      EXTRT: &treatment
        label: Name of Actual Treatment (Exposure)
        value: TRT01A
        map: {Test: A, Reference: B, Placebo: C}
      EXDUR: {label: Duration of Treatment (Days), value: TRTDURD}
      COMPLETD: {label: Completed the Study, flag: EOSSTT == "COMPLETED"}
      DISC_RS: {label: Reason for Premature Discontinuation, value: DCSREAS}
      ADD_TRT: {label: Treatment Failure, value: TRTFAIFL}
      PP: {label: Per-Protocol Population Inclusion, value: PPROTFL}
      PP_RS: {label: Reason for Exclusion from PP, value: PPROTRC}
      MITT: {label: Modified ITT Population Inclusion, value: MITTFL}
      MITT_RS: {label: Reason for Exclusion from Modified ITT, value: MITTRC}
      SAFETY: {label: Safety Population Inclusion, value: SAFFL}
      SAFET_RS: {label: Reason for Exclusion from Safety, value: SAFRC}
      CELLS_B: {label: Baseline Aqueous Cells, value: CELLS.BASE}
      FLARE_B: {label: Baseline Aqueous Flare, value: FLARE.BASE}
      PAIN_B: {label: Baseline Ocular Pain, value: PAIN.BASE}
      CELLS_14: {label: Day 14 Aqueous Cells, value: 'CELLS["Day 14"]'}
      FLARE_14: {label: Day 14 Aqueous Flare, value: 'FLARE["Day 14"]'}
      PAIN_14: {label: Day 14 Ocular Pain, value: 'PAIN["Day 14"]'}
      CURE_14: {label: Cure at Day 14, value: 'CURE["Day 14"]'}
      COMPLIAN: {label: Number of Missed Doses, value: NMISSED}
      CM: {label: Concomitant Medication, flag: 'any(ADCM, surely(ACAT1 == "CONCOMITANT"))'}
      AE: {label: Adverse Event(s) Reported, flag: any(ADAE)}
  VISITS:
    from: ADEFF
    per: visit
    locf: {dataset: VISLOCF}
    where: RANDFL == "Y"
    keep: [STUDYID, SUBJID, SITEID, AVISITN, AVISIT, ADT]
    variables:
      EXTRT: *treatment
      ELTMBS: {label: Days Since Surgery, value: ADT - SURGDT}
      CELLS: {label: Aqueous Cells, value: CELLS}
      FLARE: {label: Aqueous Flare, value: FLARE}
      PAIN: {label: Ocular Pain, value: PAIN}
      CURE: {label: Cure, value: CURE}
      AE:
        label: Adverse Event Begun by This Visit
        flag: any(ADAE, TRTEMFL == "Y" and possibly(AESTDTC <= this.ADT))
        where: known(ADT)

accept:
  - code: reserved-flag-name
    variable: DOSCMPFL
    reason: It is a subject-level flag whose name only happens to end in PFL.
