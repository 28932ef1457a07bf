"""The fast form of the projection, for RT0 × P1."""
