algorithms:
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
  LS-PS-screened:
    solver: LS-PS
    epsilon_1: 0.002
    epsilon_2: 0.001
    epsilon_3: 0.01
    neighbours: 20
    basis_limit: 20
    screen: true
    margin: 0.5
    patch_cells: 0
    patch_samples: 9
    starts: 10
    reach: 4.0
    gamma: 1.4
    seed: 0
  LS-PS-patches:
    solver: LS-PS
    epsilon_1: 0.002
    epsilon_2: 0.001
    epsilon_3: 0.01
    neighbours: 20
    basis_limit: 20
    screen: false
    margin: 0.5
    patch_cells: 8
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
  LS-exact-screened:
    solver: LS-exact
    epsilon_1: 0.002
    epsilon_2: 0.001
    epsilon_3: 0.01
    neighbours: 20
    basis_limit: 20
    screen: true
    margin: 0.5
    patch_cells: 0
    patch_samples: 9
    coarse_samples: 16
  LS-exact-patches:
    solver: LS-exact
    epsilon_1: 0.002
    epsilon_2: 0.001
    epsilon_3: 0.01
    neighbours: 20
    basis_limit: 20
    screen: false
    margin: 0.5
    patch_cells: 8
    patch_samples: 9
    coarse_samples: 16
  LS:
    solver: LS
    candidates: 8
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
  algorithm: [LS-PS, LS-PS-screened, LS-PS-patches, LS-exact, LS-exact-screened, LS-exact-patches, LS]
  law: fourier
  title: Variants of local search on Table 1's problem
  kind: cells
  columns: [algorithm, start_objective, objective, iterations, exact_evaluations, basis_size, seconds]
  digits: 6
