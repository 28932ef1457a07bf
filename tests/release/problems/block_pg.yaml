mesh: block.msh
source: 1
materials:
  all: {data: resin.npy, gradient: [1, 2, 3], flux: [4, 5, 6]}
boundaries:
  hot: {value: 1 + z/5}
  cold: {value: 0}
probes: {a: [0.3, 0.6, 0.2], b: [0.9, 0.1, 0.8]}
solver: {name: PG, metric: 1}
