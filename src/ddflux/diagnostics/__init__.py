"""How far a solution can be trusted: coverage, error estimates and warnings."""
