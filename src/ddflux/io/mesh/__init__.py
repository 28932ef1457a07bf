"""Mesh files, read into triangles or tetrahedra with their regions and boundaries."""
