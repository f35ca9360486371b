"""Occurrence datasets, such as ADAE, ADCM, ADMH and ADDV: a record for each source record."""
