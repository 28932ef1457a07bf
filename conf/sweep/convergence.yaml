title: Mesh and data refined together
kind: convergence
columns: [n, samples, hausdorff, objective, err_h1]
n: [10, 20, 40, 80, 160]
samples_per_square: 25
algorithm: PS
