# The unit cube, with u = sin(pi x) sin(pi y) sin(pi z).
domain: cube
