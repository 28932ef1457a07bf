# Vector samples beside a curve, with the default solver.
mesh: plate.msh
materials:
  steel: {data: steel.csv, gradient: [dTdx, DTDY], flux: [3, "4"]}
  core: {data: curve.csv, gradient: h, flux: "B [T]", source: 0.5}
boundaries:
  left: {value: 1}
  right: {value: 0.2*y}
probes: {a: [0.3, 0.6], b: [0.8, 0.1]}
