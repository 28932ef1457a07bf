# Conducts better in one direction.
law: anisotropic
