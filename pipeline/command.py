"""The command line of `python -m pipeline`."""

from pathlib import Path

from omegaconf import OmegaConf

from ddflux.core.errors import InputError
from ddflux.core.exits import FAILED, exit_status
from pipeline.config import catalog
from pipeline.config.load import load_config
from pipeline.config.overrides import parse_arguments
from pipeline.config.plan import make_plan
from pipeline.workspace import RESULTS

HELP = """\
usage: python -m pipeline +sweep=NAME [KEY=VALUE ...]
       python -m pipeline stage=report [output=FOLDER]
       python -m pipeline.ui

sweeps: {sweeps}

Axes take one value or a list, such as n=50 or 'noise=[0.1,0]', and replace the sweep's own:
  n, samples, noise, outliers, gamma, seed
  algorithm   {algorithms}
  law         {laws}
  element     {elements}

Other keys:
  output=FOLDER        where tables go: results/, or outputs/ once a result may differ
  fresh=true           compute finished cells again
  workers=K            run K cells at once, on a local Dask cluster
  scheduler=ADDRESS    run the cells on a running Dask scheduler
  +cluster=slurm       run the cells as `workers` SLURM jobs
  stage=NAME           all, generate (the data alone), solve, or report
  algorithms.NAME.KEY  a solver's setting, such as algorithms.DR1.patience=100
  laws.NAME.KEY        a law's constant

--cfg prints the composed config and runs nothing."""
INTERRUPTED = 130, "stopped. Finished cells are kept; the same command goes on."


def run(arguments: list[str]) -> int:
    """`exit_status` takes a closed pipe for success, but only sweeps that ended well are one."""
    statuses = [FAILED]
    return exit_status(lambda: statuses.append(main(arguments)), INTERRUPTED) or statuses[-1]


def main(arguments: list[str]) -> int:
    request = parse_arguments(arguments)
    if request.wants_help:
        print(HELP.format(**{kind: ", ".join(names) for kind, names in catalog.names().items()}))
        return 0
    if request.wants_config:
        for sweep in request.sweeps or [""]:
            print(OmegaConf.to_yaml(load_config(sweep, request.overrides)))
        return 0

    # The stages are imported on need, so that a wrong value is refused at once.
    config = load_config(None, request.top_level("stage", "output"))
    if config.stage == "report":
        if request.sweeps or len(request.top_level("stage", "output")) < len(request.overrides):
            raise InputError("stage=report covers every table in a folder. Give it only `output`.")
        from pipeline.report.stage import write_report

        write_report(Path(config.output).expanduser() if config.output else RESULTS)
        return 0
    if not request.sweeps:
        raise InputError(f"Choose a sweep with +sweep=NAME: {', '.join(catalog.sweep_names())}.")
    plans = [make_plan(sweep, request.overrides) for sweep in request.sweeps]
    from pipeline.sweep import run_sweep

    return max(run_sweep(plan) for plan in plans)
