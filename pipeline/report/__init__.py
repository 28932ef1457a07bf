"""The last stage: figures, findings and tables on one page."""
