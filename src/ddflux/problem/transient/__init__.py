"""The driver for a problem in time."""
