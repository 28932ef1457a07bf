algorithms:
  FE:
    solver: FE
  PS:
    solver: PS
    gamma: 1.4
    cut: 0.9
  DR2:
    solver: DR2
    patience: 50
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
  n: [50, 100, 200]
  samples: 100000
  algorithm: [PS, DR2]
  title: 'Table 4: orders of convergence, beside finite elements that know the law'
  table: table4_eoc
  kind: rates
  columns: [n, fe_err_l2, fe_eoc_l2, dr2_err_l2, dr2_eoc_l2, fe_err_h1, fe_eoc_h1, ps_err_h1, ps_eoc_h1]
  digits: 4
