_target_: cubic.Cubic
growth: 0.2
