"""Formulas in the place, the time and the temperature. They are parsed, and never run as code."""
