# Local search with exact updates and no reduced model.
solver: LS
candidates: 8
