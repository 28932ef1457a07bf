title: My solver beside the paper's
columns: [domain, n, objective, err_h1]
side_by_side: [algorithm]
law: cubic
domain: [square, ring]
n: [10, 20, 40]
samples: 10000
noise: 0.01
algorithm: [PS, DR2, averaged]
algorithms.averaged.memory: [0.3, 0.6]
