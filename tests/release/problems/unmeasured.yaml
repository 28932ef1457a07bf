# The gradient is 5, and the curve ends at 3.
mesh: plate.msh
materials:
  all: {data: curve.csv, gradient: 1, flux: 2}
boundaries:
  left: {value: 5}
  right: {value: 0}
probes: {a: [0.3, 0.6]}
solver: auto
