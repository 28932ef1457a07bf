mesh: plate.msh
source: 1
materials:
  steel: {conductivity: 2}
  core: {conductivity: 5}
boundaries:
  left: {inflow: 6}
  right: {convection: {coefficient: 3 + y, ambient: 1 - y/2}}
  film: {convection: {coefficient: 0.5, ambient: 2}}
probes: {a: [0.3, 0.6], b: [0.8, 0.1]}
