"""Data sets that pass through the measurements: monotone surfaces, and local fits."""
