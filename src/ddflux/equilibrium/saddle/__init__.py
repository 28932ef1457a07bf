"""The plain form of the projection, for every pair of elements."""
