"""The paper's tables, and how ours are judged against them.

The figures in the CSV files are those of A. Müller and C. Meyer, "Finite Element Approximation of
Data-Driven Problems in Conductivity", Tables 1 to 4.
"""
