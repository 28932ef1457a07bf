# The paper's unit square, with u = sin(pi x) sin(pi y).
domain: square
