"""What a job is, and each kind of it. Users' messages and files call a job a cell."""
