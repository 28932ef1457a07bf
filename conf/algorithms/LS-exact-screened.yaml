# LS-exact, where the reduced model decides which candidates get an exact evaluation.
solver: LS-exact
screen: true
