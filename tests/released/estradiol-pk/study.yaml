# Estradiol vaginal cream: the single-dose, two-period crossover of FDA's draft guidance on
# estradiol. The example data are simulated.
#
# The guidance fixes the design, the three baseline samples, the analysis with and without baseline
# correction and the 90% interval. Every other rule was decided here: check each against your plan.
spec: 1
include: [analyses.yaml, displays.yaml]

treatments:
  Test: {collected_as: [ESTRADIOL CREAM TEST], description: "Estradiol vaginal cream, 0.01%"}
  Reference:
    collected_as: [ESTRADIOL CREAM REFERENCE]
    description: The reference listed estradiol vaginal cream

# ARM is the randomized sequence, such as Test-Reference.
periods:
  - {where: VISITNUM == 2, planned: 'part(ARM, "-", 1)'}
  - {where: VISITNUM == 3, planned: 'part(ARM, "-", 2)'}

adsl:
  variables:
    RANDDT: only(DS, DSSTDTC, DSDECOD == "RANDOMIZED")

populations:
  RANDFL:
    exclude:
      - {code: A, reason: Not randomized, when: missing(ARM)}
  SAFFL:
    exclude:
      - {code: B, reason: Never treated, when: not any(EXPOSURE)}
  PKFL:
    label: Pharmacokinetic Population Flag
    exclude:
      - {code: C, reason: Not dosed in both periods, when: missing(TRT01A) or missing(TRT02A)}
      - {code: D, reason: Did not complete the study, when: EOSSTT != "COMPLETED"}

pk:
  analytes:
    E2: {label: Estradiol, corrected: E2B}
  baseline: {pick: mean}  # of the samples at -1, -0.5 and 0 hours
  blq: {before: zero, inside: omit, after: zero}
  # predose_limit: 0.05  # FDA's usual rule; it does not suit a substance that the body makes
  nca:
    parameters: [CMAX, TMAX, TLST, AUCLST, LAMZ, LAMZNPT, LAMZHL, AUCIFO]
    auc: linear

occurrences:
  ADAE:  # an event belongs to the last dose at or before its onset, however long ago
    start: {up_to: month, floor: [TR01SDTM, TR02SDTM], keep_order: false}
    emergent: {since: TRTSDTM, dates: imputed}
