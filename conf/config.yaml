defaults:
  - schema
  - _self_

# The axes that a sweep leaves open. The same keys at the top level replace a sweep's own.
base:
  law: nonlinear
  noise: 0
  outliers: 0
  element: RT0xP1
  seed: 0
  sampling: independent
  domain: square

stage: all
output: null
fresh: false
workers: 1
scheduler: null
