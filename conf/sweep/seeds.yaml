title: The corners of Table 3, over five seeds
side_by_side: [algorithm]
n: [50, 100, 200]
samples: [5000, 100000]
noise: [0.1, 0]
algorithm: [PG, PS, DR1, DR2]
seed: [1, 2, 3, 4, 5]
