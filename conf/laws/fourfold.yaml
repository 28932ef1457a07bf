# Repeats every 90 degrees, like a cubic crystal.
law: fourfold
