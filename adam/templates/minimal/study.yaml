# The start for a new study: ADSL and ADAE from any standard DM, EX, DS and AE in ./sdtm.
# Demographics, treatments, first and last dose, disposition and treatment emergence are built in.
spec: 1

populations:
  SAFFL:
    exclude:
      - {code: A, reason: Never treated, when: not any(EXPOSURE)}

occurrences:
  ADAE: {}
