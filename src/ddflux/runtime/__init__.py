"""How the numerical kernels run: compiled, cached and on threads, within the memory."""
