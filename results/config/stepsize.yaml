algorithms:
  PS:
    solver: PS
    gamma: 1.4
    cut: 0.9
laws:
  fourier:
    law: fourier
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
  algorithm: PS
  gamma: [0.8, 0.9, 1.0, 1.1, 1.2, 1.3, 1.4, 1.5, 1.6, 1.7, 1.8, 1.9, 2.0, 2.1, 2.2]
  title: 'Table 2: the first step size of PS'
  table: table2_stepsize
  kind: cells
  columns: [n, samples, noise, gamma, objective, iterations]
  digits: 4
  blocks: [law, samples, noise]
  first: [iterations]
  parts:
  - samples: 11025
    noise: 0
    law: fourier
  - samples: 5000
    noise: 0.1
    law: nonlinear
