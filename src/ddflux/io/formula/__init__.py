"""Formulas in x, y and z. They are parsed, and never run as code."""
