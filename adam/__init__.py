"""SDTM and a study file in, analysis datasets and results out."""
