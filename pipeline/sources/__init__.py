"""The code that a result depends on: finding it, hashing it, and running exactly that code."""
