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
  LS-PS:
    solver: LS-PS
    epsilon_1: 0.002
    epsilon_2: 0.001
    epsilon_3: 0.01
    neighbours: 20
    basis_limit: 20
    screen: false
    margin: 0.5
    patch_cells: 0
    patch_samples: 9
    starts: 10
    reach: 4.0
    gamma: 1.4
    seed: 0
  LS-exact:
    solver: LS-exact
    epsilon_1: 0.002
    epsilon_2: 0.001
    epsilon_3: 0.01
    neighbours: 20
    basis_limit: 20
    screen: false
    margin: 0.5
    patch_cells: 0
    patch_samples: 9
    coarse_samples: 16
laws:
  fourier:
    law: fourier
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
  n: 20
  samples: 11025
  algorithm: [PG, PS, DR1, DR2, LS-PS, LS-exact]
  law: fourier
  title: 'Table 1: Fourier''s law'
  table: table1_fourier
  kind: cells
  columns: [n, samples, noise, algorithm, objective, err_l2, err_h1, iterations, seconds]
  digits: 4
