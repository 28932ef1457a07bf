"""The data set D: the states that are constant on each cell, and agree with a measurement there."""
