# Nestorone and testosterone gel: how much passes from a man to his partner, under three
# conditions. The example data are simulated.
#
# Sections cite the statistical analysis plan. "DECIDED" marks a rule on which it is silent: check
# each against your own plan.
spec: 1
include: [analyses.yaml, displays.yaml]

treatments:
  T-shirt: {description: The man wears a T-shirt during contact}
  Shower: {description: The man showers before contact}
  No barrier: {description: Contact without a T-shirt or a shower}

# 4.1 Every enrolled couple goes through the same sequence.
periods:
  - {where: 'VISITNUM in (3, 4)', planned: '"T-shirt" if ENRLFL == "Y" else None'}
  - {where: 'VISITNUM in (5, 6)', planned: '"Shower" if ENRLFL == "Y" else None'}
  - {where: 'VISITNUM in (7, 8)', planned: '"No barrier" if ENRLFL == "Y" else None'}

doses:
  treatment: TRTP  # the gel is the same each time; the period sets the condition
  from_related: SEX == "F"  # a woman's doses are her partner's

populations:
  ENRLFL:
    exclude:
      - {code: A, reason: Screen failure, when: missing(ARM)}
  SAFFL:  # the plan's All Treated population
    exclude:
      - {code: B, reason: Never treated or exposed, when: not any(EXPOSURE)}

pk:
  analytes:
    TESTO:
      label: Testosterone
      where: PCTESTCD == "TESTO" and PCSPEC == "SERUM"
      corrected: TESTOB  # DECIDED: a negative difference is 0
      prefix: T
    NES:
      label: Nestorone
      where: PCTESTCD == "NES" and PCSPEC == "SERUM"
      corrected: NESB
      prefix: N
    TESTOSK:
      label: Testosterone on Skin Strips
      where: PCTESTCD == "TESTO" and PCSPEC == "STRATUM CORNEUM"
      profile: false
    NESSK:
      label: Nestorone on Skin Strips
      where: PCTESTCD == "NES" and PCSPEC == "STRATUM CORNEUM"
      profile: false
  start: 2 if SEX == "F" else 0  # DECIDED: a woman's profile starts at skin contact
  baseline: {pick: mean}
  blq: {before: zero, inside: omit, after: zero}  # DECIDED
  # predose_limit: 0.05  # FDA's usual rule; it does not suit a substance that the body makes
  nca:
    where: any(PC, PCSPEC == "SERUM", by=APERIOD)  # a partner's dose alone makes no profile
    parameters: [CMIN, CMAX, TMAX, TLST, AUCLST, CAVG, FLUCP]
    auc: linear  # DECIDED

findings:
  ADVS:
    replicates: [VSREPNUM]  # DECIDED: the mean of the readings that are there
    baseline: {where: VSDTC < TRTSDTM, after: VSDTC > TRTSDTM}

occurrences:
  ADAE:  # DECIDED: an event belongs to the last dose at or before its onset, however long ago
    start: {up_to: month, floor: [TR01SDTM, TR02SDTM, TR03SDTM], keep_order: false}
    emergent: {since: TRTSDTM, dates: imputed}
