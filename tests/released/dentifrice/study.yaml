# Three dentifrices in a three-period Williams crossover, with enamel specimens worn in the mouth.
# The example data are simulated.
#
# Sections cite the statistical analysis plan. "DECIDED" marks a rule on which it is silent: check
# each against your own plan.
spec: 1
include: [analyses.yaml, displays.yaml]

treatments:
  Test: {collected_as: [TEST DENTIFRICE], description: 1150 ppm fluoride and 5% potassium nitrate}
  Reference: {collected_as: [REFERENCE DENTIFRICE], description: Marketed 1100 ppm fluoride}
  Placebo: {collected_as: [PLACEBO DENTIFRICE], description: No fluoride and 5% potassium nitrate}

# ARM is the randomized sequence, such as Test-Placebo-Reference.
periods:
  - {where: 'VISITNUM in (2, 3)', planned: 'part(ARM, "-", 1)'}
  - {where: 'VISITNUM in (4, 5)', planned: 'part(ARM, "-", 2)'}
  - {where: 'VISITNUM in (6, 7)', planned: 'part(ARM, "-", 3)'}

adsl:
  variables:
    RANDDT: only(DS, DSSTDTC, DSDECOD == "RANDOMIZED")
    ATT01FL: {label: Attended Period 01, flag: 'any(SV, VISITNUM == 2)'}
    ATT02FL: {label: Attended Period 02, flag: 'any(SV, VISITNUM == 4)'}
    ATT03FL: {label: Attended Period 03, flag: 'any(SV, VISITNUM == 6)'}

# 4.1.3
populations:
  ITTFL:
    exclude:
      - &not_randomized
        code: A
        reason: Not randomized
        when: not any(DS, DSDECOD == "RANDOMIZED")
  SAFFL:
    exclude:
      - *not_randomized
      - {code: B, reason: Never treated, when: not any(EXPOSURE)}
  PPROTFL:
    exclude:
      - *not_randomized
      - code: C
        reason: No erosion parameter
        when: not any(ADEFF, not startswith(PARAMCD, "IND"))
      - code: D
        reason: Every period affected by a deviation
        when: not any(ADEFF, not startswith(PARAMCD, "IND") and PPROTRFL == "Y")

# 4.4 Each formula is applied to a replicate, then averaged within and over the specimens.
# DECIDED: a replicate counts if it has the lengths that the formula needs and E1 differs from B,
# and one replicate is enough.
findings:
  ADEFF:
    from: XE
    where: NONEVAL != "Y"
    replicates: [XEREFID, XEREPNUM]
    windows:
      - {visit: Period 1, where: APERIOD == 1}
      - {visit: Period 2, where: APERIOD == 2}
      - {visit: Period 3, where: APERIOD == 3}
    baseline: {pick: none}  # 3.1
    parameters:
      INDB: {}
      INDE1: {}
      INDR: {}
      INDE2: {}
      SMHR:
        label: Surface Microhardness Recovery (%)
        formula: 100 * (INDE1 - INDR) / (INDE1 - INDB)
      RER:
        label: Relative Erosion Resistance (%)
        formula: 100 * (INDE1 - INDE2) / (INDE1 - INDB)
      ARR:
        label: Acid Resistance Ratio
        formula: 1 - (INDE2 - INDR) / (INDE1 - INDB)
      EFU: {}
      LOGEFU: {label: Log of Enamel Fluoride Uptake, formula: log(EFU), per: visit}
    variables:
      # DECIDED: only a deviation marked PPEXCL excludes: its period, or at screening every period
      PPROTRFL:
        flag: not any(DV, PPEXCL == "Y" and surely(VISITNUM == 1 or APERIOD == this.APERIOD))

occurrences:
  ADAE:  # 4.5 An event belongs to the product last used before it began
    start: {up_to: month, floor: [TRTSDT]}  # DECIDED
    emergent: {dates: imputed}
  ADDV: {}
