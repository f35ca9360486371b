"""Tables whose variables are derived on demand, which orders the work by dependency."""
