# Annealing over the real samples. More effort gives a lower objective.
solver: anneal
seed: 0
effort: 1.0
