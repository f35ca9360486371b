"""The statistics that a display declares for itself, from the same selection as an analysis."""
