title: "Table 4: orders of convergence, beside finite elements that know the law"
table: table4_eoc
kind: rates
columns:
  [n, fe_err_l2, fe_eoc_l2, dr2_err_l2, dr2_eoc_l2, fe_err_h1, fe_eoc_h1, ps_err_h1, ps_eoc_h1]
n: [50, 100, 200]
samples: 100000
algorithm: [PS, DR2]
