"""Pharmacokinetics: concentrations against their doses, and the parameters of each profile."""
