algorithms:
  PG:
    solver: PG
  PS:
    solver: PS
    gamma: 1.4
    cut: 0.9
  DR1:
    solver: DR1
    patience: 50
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
  samples: [5000, 10000, 50000, 100000]
  noise: [0.1, 0.01, 0.001, 0]
  algorithm: [PG, PS, DR1, DR2]
  title: 'Table 3: the nonlinear law'
  table: table3_nonlinear
  kind: cells
  columns: [n, samples, noise, algorithm, objective, err_l2, err_h1, iterations, seconds]
  digits: 4
  side_by_side: [algorithm]
