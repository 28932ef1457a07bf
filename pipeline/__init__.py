"""The experiments: generate, solve, track, aggregate, report. Run it as `python -m pipeline`.

Its commands and config keys are public; its modules are not.
"""

import os

# MLflow reads these when it is imported.
os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
os.environ.setdefault("MLFLOW_LOGGING_LEVEL", "WARNING")
