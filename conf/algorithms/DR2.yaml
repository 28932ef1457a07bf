# Douglas-Rachford, onto the data first.
solver: DR2
patience: 50
