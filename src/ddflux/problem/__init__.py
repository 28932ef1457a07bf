"""A problem without files, its solution, and the driver that leads from one to the other."""
