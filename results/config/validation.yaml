base:
  noise: 0
  seed: 0
  element: RT0xP1
  law: nonlinear
  outliers: 0
  sampling: independent
  domain: square
sweep:
  title: Benchmarks with known answers
  kind: validation
  columns: [benchmark, check, reference, tolerance, value, verdict]
  digits: 4
  benchmarks: [iso_10211_2, iso_10211_4, checkerboard, nafems_t2, nafems_axisymmetric, contact, nafems_t3,
    wilson, sfpe_8, ring, order_space, order_time, order_both]
