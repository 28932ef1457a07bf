# A plate with a cooled hole, from noisy samples of heat flux and temperature gradient.
title: A plate with a cooled hole
physics: heat                      # names and units for the results
temperature_unit: C
mesh: plate.msh                    # metres
materials:
  plate:
    data: samples.csv
    gradient: [dTdx, dTdy]         # K/m
    flux: [qx, qy]                 # W/m²
boundaries:                        # the rest is insulated
  left: {value: 80}
  right: {value: 20}
  hole: {convection: {coefficient: 200, ambient: 20}}
probes:
  above_hole: [0.08, 0.085]
