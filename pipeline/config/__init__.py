"""From the command line and conf/ to a checked plan. Nothing here computes."""
