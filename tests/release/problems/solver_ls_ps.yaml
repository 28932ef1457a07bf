mesh: plate.msh
source: 1 + y
materials:
  all: {data: steel.csv, gradient: [dTdx, dTdy], flux: [qx, qy]}
boundaries:
  left: {value: 1}
  right: {value: 0.2*y}
probes: {a: [0.3, 0.6], b: [0.8, 0.1]}
solver:
  name: LS-PS
  metric: 1.5
  epsilon_1: 0.003
  epsilon_2: 0.002
  epsilon_3: 0.02
  neighbours: 6
  basis_limit: 5
  screen: true
  margin: 1
  patch_cells: 2
  patch_samples: 3
  starts: 3
  gamma: 1.3
  seed: 2
  reach: 2
