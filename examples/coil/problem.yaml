# A coil on a saturating core with an air gap, from a B-H curve.
title: A coil on a core with an air gap
physics: magnetic
mesh: coil.msh
scale: 0.001                       # the mesh is in mm
accuracy: 0.5 %
materials:
  core: {data: bh.csv, H: 1, B: 2}                 # a made-up steel
  winding_out: {permeability: 1, current: 2500}    # ampere-turns, out of the plane
  winding_in: {permeability: 1, current: -2500}
  air: {permeability: 1}
probes:
  gap: [0.076, 0]
  leg: [0.02, 0]
lines:
  midplane: {from: [0.05, 0], to: [0.1, 0]}
