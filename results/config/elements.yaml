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
  n: [8, 16, 32, 64]
  samples: 1000000
  algorithm: PS
  element: [RT0xP1, RT1xP2, BDM1xP1, RT0xQ1, P0xP1]
  title: Pairs of finite elements
  kind: cells
  columns: [element, n, objective, err_l2, err_h1, err_div]
  digits: 4
