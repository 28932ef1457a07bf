# LS-PS, followed by exact solves on patches of cells.
solver: LS-PS
patch_cells: 8
