"""Solvers for the sparse linear systems inside the projection onto equilibrium."""
