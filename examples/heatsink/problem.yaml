# A heat sink in 3D, from samples of an anisotropic polymer.
title: A polymer heat sink
physics: heat
temperature_unit: C
mesh: heatsink.msh                 # metres
accuracy: 1 %                      # refines the mesh where that matters
materials:
  polymer:
    data: samples.csv
    gradient: [dTdx, dTdy, dTdz]   # K/m
    flux: [qx, qy, qz]             # W/m²
boundaries:
  chip:
    where: "z < 1e-9 and abs(x - 0.014) < 0.008 and abs(y - 0.012) < 0.006"
    inflow: 25000                  # W/m²
  air: {convection: {coefficient: 60, ambient: 25}}
probes:
  chip: [0.014, 0.012, 0]
  fin_tip: [0.002, 0.012, 0.022]
