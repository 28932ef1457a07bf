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
  anneal:
    solver: anneal
    seed: 0
    effort: 1.0
  LS:
    solver: LS
    candidates: 8
  manifold:
    solver: manifold
    tolerance: 0.0001
    patience: 12
  auto:
    solver: auto
    tolerance: 0.001
    adapt: true
  regression:
    solver: regression
    seed: 0
  FE:
    solver: FE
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
laws:
  nonlinear:
    law: nonlinear
  fourier:
    law: fourier
  anisotropic:
    law: anisotropic
  saturating:
    law: saturating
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
  title: All solvers, beside a fitted law and the known law
  kind: cells
  columns: [n, samples, noise, algorithm, objective, err_l2, err_h1, iterations, seconds]
  digits: 4
  parts:
  - n: [50, 100, 200]
    samples: [5000, 10000, 50000, 100000]
    noise: [0.1, 0.01, 0.001, 0]
    algorithm: [PG, PS, DR1, DR2, anneal]
  - n: [50, 100, 200]
    samples: [5000, 100000]
    noise: [0.1, 0]
    algorithm: [LS, manifold, auto, regression, FE]
  - n: 20
    samples: 11025
    algorithm: [LS-PS, LS]
    law: fourier
  - n: 100
    samples: 10000
    noise: [0.1, 0]
    algorithm: [PG, PS, DR1, DR2, anneal, LS, manifold, auto, regression, FE]
    law: [anisotropic, saturating]
  - n: 100
    samples: 10000
    noise: [0.1, 0]
    algorithm: [PG, PS, DR1, DR2, anneal, LS, manifold, auto, regression, FE]
    outliers: 0.01
