# Each function has a boundary of its own, so that its inflow shows it alone.
mesh: plate.msh
materials:
  band: {where: "0.25 < y <= 0.5", conductivity: 3, source: "where(x >= 0.5, 2, -1)"}
  all: {conductivity: 1}
boundaries:
  abs: {where: "y == 0 and 0 < x < 0.125", inflow: "abs(x - 2)"}
  sqrt: {where: "y == 0 and 0.125 < x < 0.25", inflow: "sqrt(x + 2)"}
  exp: {where: "y == 0 and 0.25 < x < 0.375", inflow: "exp(x)"}
  log: {where: "y == 0 and 0.375 < x < 0.5", inflow: "log(x + 2)"}
  ln: {where: "y == 0 and 0.5 < x < 0.625", inflow: "ln(x + 3)"}
  log10: {where: "y == 0 and 0.625 < x < 0.75", inflow: "log10(x + 2)"}
  sin: {where: "y == 0 and 0.75 < x < 0.875", inflow: "sin(x)"}
  cos: {where: "y == 0 and 0.875 < x < 1", inflow: "cos(x)"}
  tan: {where: "x == 1 and 0 < y < 0.125", inflow: "tan(y)"}
  asin: {where: "x == 1 and 0.125 < y < 0.25", inflow: "asin(y)"}
  acos: {where: "x == 1 and 0.25 < y < 0.375", inflow: "acos(y)"}
  atan: {where: "x == 1 and 0.375 < y < 0.5", inflow: "atan(y)"}
  sinh: {where: "x == 1 and 0.5 < y < 0.625", inflow: "sinh(y)"}
  cosh: {where: "x == 1 and 0.625 < y < 0.75", inflow: "cosh(y)"}
  tanh: {where: "x == 1 and 0.75 < y < 0.875", inflow: "tanh(y)"}
  sign: {where: "x == 1 and 0.875 < y < 1", inflow: "sign(y - 2)"}
  floor: {where: "y == 1 and 0 < x < 0.125", inflow: "floor(x + 2.5)"}
  min: {where: "y == 1 and 0.125 < x < 0.25", inflow: "min(x, 0.7)"}
  max: {where: "y == 1 and 0.25 < x < 0.375", inflow: "max(x, 0.7)"}
  hypot: {where: "y == 1 and 0.375 < x < 0.5", inflow: "hypot(x, y)"}
  atan2: {where: "y == 1 and 0.5 < x < 0.625", inflow: "atan2(y, x)"}
  constants: {where: "y == 1 and 0.625 < x < 0.75", inflow: "pi - e/2"}
  powers: {where: "y == 1 and 0.75 < x < 0.875", inflow: "-x^2 + 2**3"}
  all: {where: "not (x != 0 or y > 0.75)", value: "1e-1*z"}
probes: {middle: [0.5, 0.5]}
