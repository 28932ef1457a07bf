laws:
  plateau:
    law: plateau
  oriented:
    law: oriented
  forchheimer:
    law: forchheimer
  twoaxis:
    law: twoaxis
  nonlinear:
    law: nonlinear
  layered:
    law: layered
  stiffening:
    law: stiffening
  sigmoid:
    law: sigmoid
  fibres:
    law: fibres
  fourfold:
    law: fourfold
base:
  noise: 0
  seed: 0
  element: RT0xP1
  law: nonlinear
  outliers: 0
  sampling: independent
  domain: square
sweep:
  samples: 60
  noise: 0.05
  seed: [1, 2, 3, 4]
  law: [plateau, oriented, forchheimer, twoaxis, nonlinear, layered, stiffening, sigmoid, fibres, fourfold]
  design: [scattered, rig]
  lowest: 0.01
  highest: 1.15
  added: none
  title: Errors and intervals from a few readings, on the plate with a hole
  kind: plate
  columns: [samples, noise, lowest, highest, added, law, design, error, half_width, coverage]
  digits: 3
  parts:
  - noise: [0.01, 0.05]
  - samples: 300
  - samples: 20
    seed: [1, 2]
  - seed: 1
    highest: 0.33
  - seed: 1
    lowest: 0.33
  - seed: [1, 2, 3]
    added: [advised, random]
