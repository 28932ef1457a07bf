# Three unit squares round a corner at which the gradient is infinite.
domain: lshape
