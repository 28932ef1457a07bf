mesh: block.msh
materials:
  base: {data: resin.npy, gradient: [1, 2, 3], flux: [4, 5, 6]}
  all: {data: curve.csv, gradient: 1, flux: 2}
boundaries:
  hot: {value: 1 + z/5}
  cold: {convection: {coefficient: 4, ambient: 0}}
probes: {a: [0.3, 0.6, 0.2], b: [0.9, 0.1, 0.8]}
