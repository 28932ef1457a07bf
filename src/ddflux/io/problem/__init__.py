"""The problem file, checked and resolved against its mesh and tables."""
