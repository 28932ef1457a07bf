"""Polynomial patches of the sheet on which the samples lie.

With a typical conductivity C, put s = w + r/C and t = w − r/C. Every monotone law is a graph t(s)
with a slope of at most 1, however steep, flat or anisotropic it is as r(w). So a patch is a
polynomial t(s), and neighbourhoods are balls in the d dimensions of s, which no outlier can empty.
"""
