mesh: block.msh
source: x + z
materials:
  base: {conductivity: 2}
  2: {conductivity: 7}
boundaries:
  hot: {value: 3 + y*z}
  12: {inflow: -2}
  patch: {where: z == 1 and y < 0.5, inflow: 1 + x}
probes: {a: [0.3, 0.6, 0.2], b: [0.9, 0.1, 0.8]}
