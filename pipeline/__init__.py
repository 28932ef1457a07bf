"""The experiments: generate, solve, track, aggregate, report. Run it as `python -m pipeline`.

Its commands, its config keys, `run_sweep` and `load_runs` are public; its modules are not.
"""

import os

import lazy_loader

# MLflow reads these when it is imported.
os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
os.environ.setdefault("MLFLOW_LOGGING_LEVEL", "WARNING")

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
