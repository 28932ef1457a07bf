# The paper's Algorithm 1, from the best of ten PS runs.
solver: LS-PS
