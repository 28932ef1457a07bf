title: Variants of local search on Table 1's problem
columns: [algorithm, start_objective, objective, iterations, exact_evaluations, basis_size, seconds]
digits: 6
law: fourier
n: 20
samples: 11025
algorithm:
  - LS-PS
  - LS-PS-screened
  - LS-PS-patches
  - LS-exact
  - LS-exact-screened
  - LS-exact-patches
  - LS
