title: Errors and intervals from a few readings, on the plate with a hole
kind: plate
columns: [samples, noise, lowest, highest, added, law, design, error, half_width, coverage]
digits: 3
law:
  [plateau, oriented, forchheimer, twoaxis, nonlinear, layered, stiffening, sigmoid, fibres, fourfold]
design: [scattered, rig]
samples: 60
noise: 0.05
lowest: 0.01
highest: 1.15
added: none
seed: [1, 2, 3, 4]
parts:
  # The sizes that have a target.
  - {noise: [0.01, 0.05]}
  - {samples: 300}
  # Harder data, which should draw warnings.
  - {samples: 20, seed: [1, 2]}
  - {highest: 0.33, seed: 1}
  - {lowest: 0.33, seed: 1}
  # Ten more readings, after the same first sixty.
  - {added: [advised, random], seed: [1, 2, 3]}
