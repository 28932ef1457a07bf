base:
  noise: 0
  seed: 0
  element: RT0xP1
  law: nonlinear
  outliers: 0
  sampling: independent
  domain: square
sweep:
  title: Distance of a discrete flux from the true equilibrium set, in one dimension
  kind: counterexample
  columns: [space, k, distance]
  digits: 4
  k: [1, 2, 4, 8, 16, 32, 64, 128, 256]
