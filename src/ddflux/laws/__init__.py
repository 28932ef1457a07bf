"""Material laws. They make test data and exact solutions; no data-driven solver sees them."""
