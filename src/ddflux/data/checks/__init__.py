"""Whether a table is what it claims to be. These checks use the rows alone, and no fit."""
