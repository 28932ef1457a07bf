"""The units that a problem's temperatures may have."""

ABSOLUTE_ZERO = {"C": -273.15, "K": 0.0}
SYMBOLS = {"C": "°C", "K": "K"}
