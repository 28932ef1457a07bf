"""Meshes: scikit-fem's classes, with their topology, sizes, point location and refinement."""
