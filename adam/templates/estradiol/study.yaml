# Estradiol vaginal cream: a three-arm equivalence study with a clinical endpoint, submitted as
# items 23 and 24 of FDA's draft guidance on estradiol ask. The example data are simulated.
#
# Sections cite the statistical analysis plan. "DECIDED" marks a rule on which both the plan and
# the guidance are silent: check each against your own plan.
spec: 1
include: [analyses.yaml, displays.yaml]

study:
  day1: RANDDT  # Day 1 is the day of randomization; there is no Day 0
  # dictionaries: {MedDRA: "19.0", WHODrug: "2016 March"}  # state the versions you coded with

treatments:
  Test: {description: "Estradiol vaginal cream USP, 0.01%"}
  Reference: {description: The reference listed estradiol vaginal cream}
  Placebo: {description: Placebo cream}

# Demographics, TRT01P, TRT01A, TRTSDT, TRTEDT, TRTDURD, EOSSTT, EOSDT and DCSREAS are built in.
adsl:
  core: [RANDDT]
  variables:
    RANDDT: only(DS, DSSTDTC, DSDECOD == "RANDOMIZED")
    LOEFL:
      label: Withdrew for Lack of Efficacy
      flag: DCSREAS == "LACK OF EFFICACY"

    # 8.1.7 Dosing compliance
    NDOSES: {label: Number of Doses, value: count(DOSES)}
    NMISSED:
      label: Number of Missed Doses
      value: missed_doses(RANDDT, RANDDT + 6)  # DECIDED: the days from 1 to 7 with no dose
    TRCMP: 100 * NDOSES / 7
    CMPLNTFL:
      label: Compliant with Dosing
      flag: 6 <= NDOSES <= 8 and NMISSED <= 1

    # 8.1.2 Baseline characteristics
    MENOTYPE:
      label: Type of Menopause
      value: only(MH, MHSCAT, MHCAT == "MENOPAUSE")
      codes: [NATURAL, SURGICAL]
    MENOYRS:
      label: Years Since Menopause
      value: year(RANDDT) - only(MH, year(MHSTDTC), MHCAT == "MENOPAUSE")
    MBSBL: {label: Most Bothersome Symptom at Baseline, value: ADEFF.MBS.BASEC}
    MBSSCBL: {label: "Most Bothersome Symptom: Baseline Score", value: ADEFF.MBSSCORE.BASE}
    SUPERBL: {label: Baseline Superficial Cells (%), value: ADEFF.SUPERFIC.BASE}
    PHBL: {label: Baseline Vaginal pH, value: ADEFF.PH.BASE}
    FSHBL: {label: Baseline FSH (mIU/mL), value: ADLB.FSH.BASE}
    TRIGBL: {label: Baseline Triglycerides (mg/dL), value: ADLB.TRIG.BASE}

    # Sections 3 and 8.1.6, and item 6 of the guidance
    ELIGFL:
      label: Met the Entry Criteria
      # DECIDED: surely() makes a missing value fail its criterion
      flag: >
        surely(not any(IE) and 30 <= AGE <= 75 and SUPERBL <= 5 and PHBL > 5.0
        and MBSSCBL >= (1 if MBSBL == "BLEEDING" else 2) and FSHBL > 40 and TRIGBL <= 350)

# Section 6. DECIDED: of the rules that apply, the first listed is the reason reported.
populations:
  RANDFL:
    exclude:
      - {code: A, reason: Not randomized, when: 'not any(DS, DSDECOD == "RANDOMIZED")'}
  SAFFL:
    exclude:
      - {code: A, reason: Never treated, when: NDOSES == 0}
      - &not_randomized {code: R, reason: Not randomized, when: RANDFL == "N"}
  ITTFL:  # the plan's modified intent-to-treat population
    exclude:
      - {code: A, reason: Never treated, when: NDOSES == 0}
      - *not_randomized
      - code: B
        reason: No evaluation after Day 1
        when: not any(ADEFF, DTYPE == "" and known(AVAL) and ADY > 1)
        unless: PPROTFL == "Y"
  PPROTFL:  # who left for lack of efficacy stays in, as a treatment failure
    exclude:
      - {code: E, reason: Never treated, when: NDOSES == 0}
      - *not_randomized
      # Item 16 of the guidance asks for the assigned product.
      - {code: K, reason: Took another product than the assigned one, when: TRT01A != TRT01P}
      - {code: F, reason: Not eligible, when: ELIGFL == "N", unless: LOEFL == "Y"}
      - {code: B, reason: Lost to follow-up, when: DCSREAS == "LOST TO FOLLOW-UP"}
      - code: C
        reason: Moved out of the area
        when: any(DS, DSCAT == "DISPOSITION EVENT" and contains(DSTERM, "MOVED"))
        unless: LOEFL == "Y"
      - code: A
        reason: Prematurely discontinued
        when: EOSSTT != "COMPLETED"
        unless: LOEFL == "Y"
      - code: G
        reason: Prohibited concomitant medication
        when: any(ADCM, CMPROHFL == "Y" and ACAT1 == "CONCOMITANT")
        unless: LOEFL == "Y"
      - code: H
        reason: Major protocol deviation
        when: any(DV, DVCAT == "MAJOR")
        unless: LOEFL == "Y"
      - code: I
        reason: Interfering infection or illness
        when: any(AE, AEINTFL == "Y")
        unless: LOEFL == "Y"
      - {code: D, reason: Noncompliant, when: CMPLNTFL == "N", unless: LOEFL == "Y"}
      - code: J
        reason: No cytology and pH on Days 7 to 9
        when: not (7 <= ADEFF.CYTOSUM["Day 8"].ADY <= 9 and 7 <= ADEFF.PH["Day 8"].ADY <= 9)
        unknown: exclude  # that is, either is missing
        unless: LOEFL == "Y"

findings:
  # Section 7. With `locf`, this makes both ADEFF and ADEFFLCF (item 23d).
  ADEFF:
    from: LB
    where: RANDFL == "Y"
    baseline: &by_day_1 {where: ADY <= 1}  # DECIDED: the last value on or before Day 1
    windows:
      - {visit: Day 8, number: 8, from: 7, target: 8, ties: later}  # DECIDED: later on a tie
    locf: {carry_baseline: false}  # DECIDED: so only Days 2 to 6 are carried
    parameters:
      SUPERFIC: {label: Superficial Cells (%), value: &result 'coalesce(LBSTRESN, bound(LBSTRESC))'}
      INTERMED: {label: Intermediate Cells (%), value: *result}
      PARABAS: {label: Basal/Parabasal Cells (%), value: *result}
      CYTOSUM: {label: Parabasal and Intermediate Cells (%), formula: PARABAS + INTERMED}
      PH: {label: Vaginal pH, value: *result}
      DRYNESS: {from: QS, codes: &severity {0: None, 1: Mild, 2: Moderate, 3: Severe}}
      ITCHING: {from: QS, codes: *severity}
      DYSURIA: {from: QS, codes: *severity}
      DYSPAREU: {from: QS, codes: *severity}
      BLEEDING: {from: QS, codes: {0: Absent, 1: Present}}
      MBS:
        from: QS
        value: QSSTRESC
        codes:
          DRYNESS: Vaginal dryness
          ITCHING: Vaginal or vulvar irritation or itching
          DYSURIA: Dysuria
          DYSPAREU: Vaginal pain with sexual activity
          BLEEDING: Vaginal bleeding with sexual activity
      MBSSCORE:
        label: Score of the Most Bothersome Symptom
        from: QS
        where: QSTESTCD == MBSBL
        codes: {0: None (bleeding absent), 1: Mild (bleeding present), 2: Moderate, 3: Severe}
      RESP:
        label: Responder
        per: visit
        flag: CYTOSUM.PCHG <= -25 and PH < 5.0 and PH.CHG <= -0.5
        where: known(CYTOSUM.PCHG) and known(PH.CHG)  # DECIDED: absent when an input is missing
        worst_case: &failure {when: LOEFL == "Y", value: N, visit: Day 8}
      SUCCESS:
        label: Treatment Success
        per: visit
        flag: MBSSCORE <= 1  # for bleeding too, as the plan is worded
        worst_case: *failure

  ADLB:
    where: LBTESTCD in ("FSH", "TRIG")
    value: *result  # a result such as >150 counts as its bound
    baseline: *by_day_1
  ADVS:
    baseline: *by_day_1

occurrences:
  ADAE:
    start: {up_to: year, floor: [TRTSDT]}
    end: {up_to: month}
    # DECIDED: emergent in a dosed subject unless it surely started or ended before the first dose
    emergent: {since: TRTSDT, dates: collected}
    variables:
      RELGR1:
        value: AEREL
        map: {UNLIKELY: Related, POSSIBLE: Related, PROBABLE: Related, "": Not Related}
        otherwise: Not Related
  ADCM:
    concomitant: {since: RANDDT}  # DECIDED: concomitant unless it surely ended before Day 1
  ADMH: {}
  ADDV: {}

# Item 24 of the guidance, in its order and with its codes.
summaries:
  SUMMARY:
    from: ADEFF
    locf: {dataset: SUMLOCF}
    where: RANDFL == "Y"
    keep: [STUDYID, SUBJID, SITEID, AGE, AGEU, SEX]
    variables:
      RACE:
        value: RACE
        type: number
        map:
          WHITE: 1
          BLACK OR AFRICAN AMERICAN: 2
          ASIAN: 3
          AMERICAN INDIAN OR ALASKA NATIVE: 4
          NATIVE HAWAIIAN OR OTHER PACIFIC ISLANDER: 5
        otherwise: 6  # DECIDED: any other race
      EXTRT:
        label: Name of Actual Treatment (Exposure)
        value: TRT01A
        map: {Test: A, Reference: B, Placebo: C}
      EXDUR: {label: Duration of Treatment (Days), value: TRTDURD}
      PP: {label: Per-Protocol Population Inclusion, value: PPROTFL}
      PP_RS: {label: Reason for Exclusion from PP, value: PPROTRC}
      ITT: {label: Intent-to-Treat Population Inclusion, value: ITTFL}
      ITT_RS: {label: Reason for Exclusion from ITT, value: ITTRC}
      SAFETY: {label: Safety Population Inclusion, value: SAFFL}
      SAFET_RS: {label: Reason for Exclusion from Safety, value: SAFRC}
      CYTO_SB: {label: Baseline Superficial Cells (%), value: SUPERFIC.BASE}
      CYTO_S8: {label: Day 8 Superficial Cells (%), value: 'SUPERFIC["Day 8"]'}
      CYTO_IB: {label: Baseline Intermediate Cells (%), value: INTERMED.BASE}
      CYTO_I8: {label: Day 8 Intermediate Cells (%), value: 'INTERMED["Day 8"]'}
      CYTO_BB: {label: Baseline Basal Cells (%), value: PARABAS.BASE}
      CYTO_B8: {label: Day 8 Basal Cells (%), value: 'PARABAS["Day 8"]'}
      PH_B: {label: Baseline Vaginal pH, value: PH.BASE}
      PH_8: {label: Day 8 Vaginal pH, value: 'PH["Day 8"]'}
      SYMP_B:
        value: MBSBL
        type: number
        map: {DRYNESS: 1, ITCHING: 2, DYSURIA: 3, DYSPAREU: 4, BLEEDING: 5}
      SCORE_B: {label: "Most Bothersome Symptom: Baseline Score", value: MBSSCORE.BASE}
      SCORE_8: {label: "Most Bothersome Symptom: Day 8 Score", value: 'MBSSCORE["Day 8"]'}
      RESPONDE:
        label: Final Designation
        value: RESP["Day 8"]
        map: {Y: A, N: B}
        codes: {A: Responder, B: Non-responder}
      COMPLIAN: {label: Number of Missed Doses, value: NMISSED}
      CM: {label: Concomitant Medication, flag: 'any(ADCM, ACAT1 == "CONCOMITANT")'}
      AE: {label: Adverse Event(s) Reported, flag: any(ADAE)}
