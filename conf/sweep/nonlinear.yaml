title: "Table 3: the nonlinear law"
table: table3_nonlinear
side_by_side: [algorithm]
n: [50, 100, 200]
samples: [5000, 10000, 50000, 100000]
noise: [0.1, 0.01, 0.001, 0]
algorithm: [PG, PS, DR1, DR2]
