"""Data sets that pass through the measurements: a plane, a curve or local fits."""
