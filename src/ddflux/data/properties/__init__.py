"""Properties against the temperature, from one table or several."""
