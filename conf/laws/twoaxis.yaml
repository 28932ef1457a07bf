# Stiffens along one axis, and saturates across it.
law: twoaxis
