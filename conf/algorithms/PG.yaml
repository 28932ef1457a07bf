# Alternating projections.
solver: PG
