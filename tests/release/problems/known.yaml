# Known conductivities; names, tags and `where`; a boundary inside the body.
format: 1
mesh: .\plate.msh
source: 1 + x*y + z
materials:
  STEEL: &steel {Conductivity: 2.5e0}
  2: {<<: *steel, source: -3}
boundaries:
  left: {value: 010}
  "12": {value: 8 + y}
  film: {inflow: 2}
  on: {where: "y == 1 and x < 0.5", inflow: 4*x}
  all: {inflow: 0}
probes:
  no: [0.3, 0.6]
  1:30: [0.8, 0.1, 0.25]
