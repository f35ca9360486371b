"""The study file: its models and its reader."""
