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
  n: 50
  samples: 5000
  noise: 0.1
  algorithm: PS
  gamma: [0.8, 0.9, 1.0, 1.1, 1.2, 1.3, 1.4, 1.5, 1.6, 1.7, 1.8, 1.9, 2.0]
  seed: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]
  title: The right half of Table 2, over ten seeds
  kind: cells
  columns: [n, samples, noise, gamma, objective, iterations]
  digits: 4
  first: [iterations]
