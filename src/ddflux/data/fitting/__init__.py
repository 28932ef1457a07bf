"""From the rows of a table to a material."""
