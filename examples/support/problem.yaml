# A cryostat's support tube, from three made-up conductivity tables that disagree.
title: A cryostat's support tube
physics: heat
temperature_unit: K
mesh: support.msh
scale: 0.001                       # the mesh is in mm
geometry: axisymmetric             # x is the radius
accuracy: 0.5 %
materials:
  tube:
    conductivity: {data: [low.csv, wide.csv, high.csv], temperature: 1, value: 2}
boundaries:
  warm: {value: 295}
  collar: {value: 60}              # cooled by the radiation shield
  cold: {value: 4.2}
probes:
  below_collar: [0.022, 0.025]
lines:
  wall: {from: [0.022, 0], to: [0.022, 0.08]}
