algorithms:
  PS:
    solver: PS
    gamma: 1.4
    cut: 0.9
laws:
  nonlinear:
    law: nonlinear
domains:
  square:
    domain: square
base:
  noise: 0
  seed: 0
  element: RT0xP1
  law: nonlinear
  outliers: 0
  sampling: independent
  domain: square
sweep:
  n: [10, 20, 40, 80, 160]
  algorithm: PS
  title: Mesh and data refined together
  kind: convergence
  columns: [n, samples, hausdorff, objective, err_h1]
  digits: 4
  samples_per_square: 25
