from .api import run_sweep as run_sweep
from .track.load import load_runs as load_runs
