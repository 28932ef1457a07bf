# Accelerated projections onto a local fit of the data.
solver: manifold
tolerance: 0.0001
patience: 12
