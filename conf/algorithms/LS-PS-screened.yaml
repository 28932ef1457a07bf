# LS-PS, where the reduced model decides which candidates get an exact evaluation.
solver: LS-PS
screen: true
