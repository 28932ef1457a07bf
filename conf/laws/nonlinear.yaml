# The paper's arctangent law; sampled at random.
law: nonlinear
