# Saturates, and conducts better in one direction.
law: oriented
