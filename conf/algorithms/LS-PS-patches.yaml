# LS-PS, followed by exact solves on patches of cells.
solver: LS-PS
epsilon_1: 0.002
epsilon_2: 0.001
epsilon_3: 0.01
neighbours: 20
basis_limit: 20
screen: false
margin: 0.5
patch_cells: 8
patch_samples: 9
starts: 10
reach: 4.0
gamma: 1.4
