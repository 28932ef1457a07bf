# The default solver of `ddflux solve`, on a material that it fits to the samples.
solver: auto
