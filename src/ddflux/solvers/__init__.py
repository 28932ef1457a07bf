"""Solvers: they look for the closest pair from the two sets, and never see the mesh or the law."""
