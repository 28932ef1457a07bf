# LS-exact, followed by exact solves on patches of cells.
solver: LS-exact
patch_cells: 8
