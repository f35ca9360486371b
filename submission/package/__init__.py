"""A build from end to end: what is written, in which order, and what it found."""
