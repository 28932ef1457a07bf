# Douglas-Rachford, onto equilibrium first.
solver: DR1
patience: 50
