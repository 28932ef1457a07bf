title: "Table 2: the first step size of PS"
table: table2_stepsize
columns: [n, samples, noise, gamma, objective, iterations]
blocks: [law, samples, noise]
first: [iterations]
n: 50
algorithm: PS
gamma: [0.8, 0.9, 1.0, 1.1, 1.2, 1.3, 1.4, 1.5, 1.6, 1.7, 1.8, 1.9, 2.0, 2.1, 2.2]
parts:
  - {law: fourier, samples: 11025, noise: 0}
  - {law: nonlinear, samples: 5000, noise: 0.1}
