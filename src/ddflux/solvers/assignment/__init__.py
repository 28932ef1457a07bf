"""The problem as an assignment of samples to cells: its exact solution, and Algorithm 1."""
