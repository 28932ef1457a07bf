"""The measured range: which states the rows of a table cover."""
