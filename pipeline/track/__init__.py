"""The third stage: one MLflow run for each job."""
