algorithms:
  FE:
    solver: FE
  PS:
    solver: PS
    gamma: 1.4
    cut: 0.9
  auto:
    solver: auto
    tolerance: 0.001
    adapt: true
laws:
  nonlinear:
    law: nonlinear
domains:
  square:
    domain: square
  cube:
    domain: cube
  lshape:
    domain: lshape
base:
  noise: 0
  seed: 0
  element: RT0xP1
  law: nonlinear
  outliers: 0
  sampling: independent
  domain: square
sweep:
  samples: 1000000
  algorithm: [PS, auto]
  title: Orders of convergence on the square, the cube and the L-shape
  kind: rates
  columns: [domain, n, fe_err_h1, fe_eoc_h1, ps_err_h1, ps_eoc_h1, auto_err_h1, auto_eoc_h1]
  digits: 4
  parts:
  - n: [8, 16, 32, 64]
    domain: square
  - n: [4, 8, 16]
    domain: cube
  - n: [4, 8, 16, 32]
    domain: lshape
