base:
  noise: 0
  seed: 0
  element: RT0xP1
  law: nonlinear
  outliers: 0
algorithms:
  anneal:
    solver: anneal
    seed: 0
    effort: 1.0
  DR1:
    solver: DR1
    patience: 50
  DR2:
    solver: DR2
    patience: 50
  FE:
    solver: FE
  LS:
    solver: LS
    candidates: 8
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
  manifold:
    solver: manifold
    tolerance: 0.0001
    patience: 12
  PG:
    solver: PG
  PS:
    solver: PS
    gamma: 1.4
    cut: 0.9
  regression:
    solver: regression
    seed: 0
laws:
  anisotropic:
    law: anisotropic
  fourier:
    law: fourier
  nonlinear:
    law: nonlinear
  saturating:
    law: saturating
stage: all
output: null
fresh: false
workers: 1
scheduler: null
cluster:
  cores: 4
  memory: 8GB
  walltime: 01:00:00
  queue: null
  account: null
  interface: null
  job_extra_directives: []
  job_script_prologue: []
