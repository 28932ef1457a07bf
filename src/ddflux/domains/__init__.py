"""Domains with an exact solution, for tests and studies. No solver imports them."""
