"""How `auto` minimises the gap ψ(∇u) + ψ*(q) − q·∇u of convex materials.

In equilibrium the integral of q·∇u is linear, so the flux and the gradient each minimise an energy
of their own. Each half gets its own weights, step length and test of convergence. Arrays for both
have the shape (2, rows, d), with the flux first, and numbers for both the shape (2,).
"""
