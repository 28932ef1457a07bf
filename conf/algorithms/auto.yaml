# The default solver of `ddflux solve`, on a material that it fits to the samples.
solver: auto
tolerance: 0.001
adapt: true
