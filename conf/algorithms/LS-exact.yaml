# The paper's Algorithm 1, from the exact optimum on eight triangles.
solver: LS-exact
