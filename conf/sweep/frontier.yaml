title: All solvers, beside a fitted law and the known law
parts:
  - # Table 3's rows
    n: [50, 100, 200]
    samples: [5000, 10000, 50000, 100000]
    noise: [0.1, 0.01, 0.001, 0]
    algorithm: [PG, PS, DR1, DR2, anneal]
  - # its corners
    n: [50, 100, 200]
    samples: [5000, 100000]
    noise: [0.1, 0]
    algorithm: [LS, manifold, auto, regression, FE]
  - {law: fourier, n: 20, samples: 11025, algorithm: [LS-PS, LS]}
  - law: [anisotropic, saturating]
    n: 100
    samples: 10000
    noise: [0.1, 0]
    algorithm: &all [PG, PS, DR1, DR2, anneal, LS, manifold, auto, regression, FE]
  - {outliers: 0.01, n: 100, samples: 10000, noise: [0.1, 0], algorithm: *all}
