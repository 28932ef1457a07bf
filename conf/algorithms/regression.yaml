# A reference: fit a smooth law to the samples with scikit-learn, then run Newton's method.
solver: regression
