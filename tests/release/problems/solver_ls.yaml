mesh: plate.msh
source: 1 + y
materials:
  all: {data: steel.csv, gradient: [dTdx, dTdy], flux: [qx, qy]}
boundaries:
  left: {value: 1}
  right: {value: 0.2*y}
probes: {a: [0.3, 0.6], b: [0.8, 0.1]}
solver: {name: LS, metric: 1.5, candidates: 12}
