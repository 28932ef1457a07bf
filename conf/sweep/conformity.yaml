title: Distance of a discrete flux from the true equilibrium set, in one dimension
kind: counterexample
columns: [space, k, distance]
k: [1, 2, 4, 8, 16, 32, 64, 128, 256]
