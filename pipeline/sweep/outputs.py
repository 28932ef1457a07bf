"""Which folder a sweep's files go to, and writing them."""

from pathlib import Path
from typing import Any

from ddflux.core.files import write_bytes, write_text
from pipeline.aggregate.stage import Tables, write_tables
from pipeline.config.files import as_yaml
from pipeline.config.plan import Plan
from pipeline.config.schema import EXECUTION
from pipeline.sweep.batches import Batches
from pipeline.workspace import RESULTS

_HEAD = "# The composed config of the sweep"


def write_outputs(
    plan: Plan, batches: Batches, tables: Tables, folder: Path
) -> tuple[str, list[Path]]:
    """Returns the tables' text for the terminal, and the files."""
    text, files = write_tables(plan, tables, folder)
    if plan.config.stage != "solve":
        batches.generated.write_manifest(folder, plan.name)
    if plan.config.figures and plan.config.stage != "verify":
        from pipeline.figures.stage import draw_figures  # matplotlib is slow to import

        files += draw_figures(plan, batches.records, tables.jobs, folder)
    elif (plots := folder / "plots" / plan.table).exists():  # they show the table that was here
        from pipeline.figures.stage import remove_figures

        remove_figures(plots)
    write_text(saved_config(plan, folder), _config_text(plan))
    latest = folder / "config.yaml"
    if latest.exists() and not latest.read_bytes().startswith(_HEAD.encode()):  # the user's own
        return text, [*files, saved_config(plan, folder)]
    write_text(latest, f"{_HEAD} {plan.name}.\n{_config_text(plan, with_execution=True)}")
    return text, [*files, latest]


def saved_config(plan: Plan, folder: Path) -> Path:
    """A folder can hold several sweeps, and its config.yaml is only the latest one's."""
    return folder / "config" / f"{plan.name}.yaml"


def _config_text(plan: Plan, with_execution: bool = False) -> str:
    content = plan.study.described(plan.study.entries.values())
    if plan.goal:
        content[plan.goal.key] = plan.goal.result
    kept = {key: v for key, v in content.items() if with_execution or key not in EXECUTION}
    sweep = kept["sweep"] | {"parts": [_given(part) for part in kept["sweep"]["parts"]]}
    return as_yaml(_given(kept | {"base": _given(kept["base"]), "sweep": _given(sweep)}))


def _given(content: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in content.items() if value not in (None, [], {})}


def has_same_config(plan: Plan, folder: Path) -> bool:
    path = saved_config(plan, folder)
    return not path.is_file() or path.read_text("utf-8", "replace") == _config_text(plan)


def restore_missing(files: list[Path], folder: Path) -> None:
    """Give results/ back those of its sweep's files that were deleted."""
    for file in files:
        target = RESULTS / file.relative_to(folder)
        if file.name != "config.yaml" and not target.exists():
            write_bytes(target, file.read_bytes())
