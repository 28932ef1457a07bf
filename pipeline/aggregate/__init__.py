"""The fourth stage: records become tables, and tables are compared with the paper."""
