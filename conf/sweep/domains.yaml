title: Orders of convergence on the square, the cube and the L-shape
kind: rates
columns: [domain, n, fe_err_h1, fe_eoc_h1, ps_err_h1, ps_eoc_h1, auto_err_h1, auto_eoc_h1]
algorithm: [PS, auto]
samples: 1000000
parts:
  - {domain: square, n: [8, 16, 32, 64]}
  - {domain: cube, n: [4, 8, 16]}
  - {domain: lshape, n: [4, 8, 16, 32]}
