# A sheet by default, by name and by number; the settings of auto.
mesh: plate.msh
materials:
  first: {where: x < 0.25, data: curves.xlsx, gradient: H_soft, flux: B}
  named: {where: 0.25 < x < 0.5, data: curves.xlsx, sheet: hard, gradient: 1, flux: 2}
  core: {data: curves.xlsx, sheet: 2, gradient: H_hard, flux: 2}
boundaries:
  left: {value: 0.6}
  right: {value: 0.1*y}
probes: {a: [0.3, 0.6], b: [0.8, 0.1]}
solver: {name: AUTO, tolerance: 1e-5, max_steps: 500, metric: 4}
