"""Materials for the vector potential, whose gradient has the size of B and whose flux that of H."""
