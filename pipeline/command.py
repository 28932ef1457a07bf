"""The command line of `python -m pipeline`."""

import sys
from pathlib import Path

from ddflux.core.errors import InputError
from ddflux.equilibrium.elements import ELEMENTS
from pipeline.config.arguments import Request, parse_arguments
from pipeline.config.files import as_yaml
from pipeline.config.load import load_config
from pipeline.config.plan import Plan, make_plan
from pipeline.config.study import Study
from pipeline.execute.generate import Generated
from pipeline.jobs.axes import SETTING_GROUPS
from pipeline.sources.faults import cause_and_place
from pipeline.workspace import RESULTS, STATE, make_ignored, prepared

HELP = """\
usage: python -m pipeline +sweep=NAME [KEY=VALUE ...] [--config-dir FOLDER]
       python -m pipeline +sweep=problem problem=FILE ['set.PATH=[A,B]' ...]
       python -m pipeline stage=report [output=FOLDER]
       python -m pipeline.ui

sweeps: {sweep}

Axes take one value or a list, such as n=50 or 'noise=[0.1,0]', and replace the sweep's own:
  n, samples, noise, outliers, gamma, seed
  algorithm   {algorithms}
  law         {laws}
  domain      {domains}
  element     {elements}
  sampling    independent, stratified
  design, lowest, highest, added
              of +sweep=intervals: scattered or rig; the range of the readings; and
              none, advised or random for ten more
  algorithms.NAME.KEY, laws.NAME.KEY, domains.NAME.KEY
              a setting, such as 'algorithms.PS.cut=[0.8,0.9]'

An axis given as 'gamma=interval(1,2)' is searched:
  trials=K             how often; 30 by default
  minimize=COLUMN      or maximize; the objective by default

Other keys:
  output=FOLDER        where tables go: results/, or outputs/ once a result may differ
  stage=NAME           all, generate (the data alone), solve, verify, or report
  reference=FOLDER     the tables to compare with; results/ by default
  experiment=NAME      in MLflow; the sweep's name by default
  figures=false        draw no figures
  fresh=true           compute finished cells again
  workers=K            run K cells at once, on a local Dask cluster
  scheduler=ADDRESS    run the cells on a running Dask scheduler
  +cluster=slurm       run the cells as `workers` SLURM jobs

conf/ in the working folder, or --config-dir, adds your own sweeps, algorithms, laws and domains.
--cfg prints the composed config and runs nothing."""


def main(arguments: list[str]) -> int:
    """The stages are imported on need, so that a wrong value is refused at once."""
    request = parse_arguments(arguments)
    catalog = request.catalog
    if request.wants_help:
        names = {group: ", ".join(catalog.names(group)) for group in ("sweep", *SETTING_GROUPS)}
        print(HELP.format(**names, elements=", ".join(ELEMENTS)))
        return 0
    if request.wants_config:
        for sweep in request.sweeps or [""]:
            _print_config(Study(catalog, load_config(catalog, sweep, request.overrides)))
        return 0
    if request.overrides.get("stage", "").strip("'\"").lower() == "report":
        _report(request)
        return 0
    if not request.sweeps:
        raise InputError(f"Choose a sweep with +sweep=NAME: {', '.join(catalog.names('sweep'))}.")
    plans = [make_plan(sweep, request) for sweep in request.sweeps]
    return max(
        _generate(plan) if plan.config.stage == "generate" else _sweep(plan) for plan in plans
    )


def _print_config(study: Study) -> None:
    study.named(study.config)
    for group in SETTING_GROUPS:
        for name in study.catalog.names(group):
            try:
                study.entry(group, name)
            except InputError as error:
                print(f"note: left out: {error}", file=sys.stderr)
    print(as_yaml(study.described(entry for _, entry in sorted(study.entries.items()))))


def _report(request: Request) -> None:
    if request.sweeps or request.overrides.keys() - {"stage", "output"}:
        raise InputError("stage=report covers every table in a folder. Give it only `output`.")
    output = load_config(request.catalog, None, request.overrides).output
    from pipeline.report.stage import write_report

    write_report(Path(output).expanduser() if output else RESULTS)


def _generate(plan: Plan) -> int:
    make_ignored(STATE)
    generated = Generated()
    generated.add(plan.jobs, plan.config.fresh)
    for failure in generated.failures.values():
        print(f"FAILED to generate data: {cause_and_place(failure)}", file=sys.stderr)
    path = generated.write_manifest(prepared(plan.output(not generated.failures)), plan.name)
    print(f"{len(generated.entries)} data sets are listed in {path}.")
    return int(bool(generated.failures))


def _sweep(plan: Plan) -> int:
    from pipeline.sweep.stage import run_plan

    finished = run_plan(plan)
    finished.print()
    return int(bool(finished.failures) or finished.is_refuted)
