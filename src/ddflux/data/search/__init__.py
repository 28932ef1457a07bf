"""The exact search for the nearest sample."""
