# A brake disc on its hub through two stops: time, radiation and contact.
title: A brake disc through two stops
physics: heat
temperature_unit: C
mesh: brake.msh
scale: 0.001                       # the mesh is in mm
geometry: axisymmetric             # x is the radius
materials:
  disc: {conductivity: "52 - 0.03*T", density: 7200, specific_heat: "460 + 0.35*T"}
  hub: {conductivity: 160, density: 2700, specific_heat: 900}
boundaries:
  track:                           # both faces, where the pads rub
    power: {data: stops.csv, time: 1, value: 2}
    convection: {coefficient: 60, ambient: 20}
    radiation: {emissivity: 0.55, ambient: 20}
  skin:
    convection: {coefficient: 40, ambient: 20}
    radiation: {emissivity: 0.8, ambient: 20}
  joint: {between: [disc, hub], contact: {conductance: 3000}}
time: {end: 120, initial: 20, outputs: [3, 30, 33, 60]}
probes:
  surface: [0.1, 0.01]
  core: [0.1, 0.005]
  hub: [0.055, -0.008]
lines:
  radius: {from: [0.045, 0.005], to: [0.12, 0.005]}
