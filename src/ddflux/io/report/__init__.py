"""The report: one HTML file with no script and no link, whose size does not grow with the mesh.

Its pictures are drawn here and not by matplotlib, whose import and layout alone would take longer
than a small problem's solve, and which needs minutes for a million cells.
"""
