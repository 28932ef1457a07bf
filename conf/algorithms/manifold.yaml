# Accelerated projections onto a local fit of the data.
solver: manifold
