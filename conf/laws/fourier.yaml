# The flux equals the gradient; sampled on a grid.
law: fourier
