"""The pipeline that every dataset of measurements goes through."""
