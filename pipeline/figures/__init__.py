"""Figures of a sweep, and the look that they share with the report."""
