"""The equilibrium set E: the pairs (q, ∇u) that balance the source and meet the boundaries."""
