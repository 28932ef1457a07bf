# Annealing over the real samples. More effort gives a lower objective.
solver: anneal
effort: 1.0
