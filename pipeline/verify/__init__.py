"""Whether a sweep has reproduced the tables that were there before."""
