title: Pairs of finite elements
columns: [element, n, objective, err_l2, err_h1, err_div]
element: [RT0xP1, RT1xP2, BDM1xP1, RT0xQ1, P0xP1]
n: [8, 16, 32, 64]
samples: 1000000
algorithm: PS
