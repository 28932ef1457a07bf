# Projections with a step size. The gamma axis replaces the one here.
solver: PS
gamma: 1.4
cut: 0.9
