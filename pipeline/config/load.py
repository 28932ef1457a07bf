"""Composing the config with Hydra, and turning its errors into plain messages."""

import re
import sys
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from pathlib import Path
from typing import Any, cast

from hydra import compose, initialize
from hydra.core.config_store import ConfigStore
from hydra.errors import HydraException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from ddflux.core.checks import require_count
from ddflux.core.errors import InputError, blamed
from ddflux.core.messages import choose, did_you_mean, unknown
from pipeline.config.catalog import PACKAGED, Catalog
from pipeline.config.files import as_plain_text, read_config
from pipeline.config.overrides import TEXT_KEYS, read_value
from pipeline.config.schema import KEYS, KINDS, STAGES, Config, Slurm, Sweep
from pipeline.jobs.axes import SETTING_GROUPS

MOST_WORKERS = 10_000


def load_config(catalog: Catalog, sweep: str | None, overrides: Mapping[str, str]) -> Config:
    """Overridden settings end in the groups of the top level; those of files, in the sweep's."""
    chosen = {"sweep": sweep} if sweep else {}
    if "cluster" in overrides:
        chosen["cluster"] = choose("cluster", overrides["cluster"], catalog.names("cluster"))
    values = {key: read_value(key, text) for key, text in overrides.items() if key != "cluster"}
    place = f"{catalog.files('sweep')[sweep]}: " if sweep else ""
    try:
        composed = _compose(catalog, chosen)
        place = ""
        for key, value in values.items():
            _override(composed, key, value)
        config = cast(Config, OmegaConf.to_object(_resolved(composed, catalog)))
    except (HydraException, OmegaConfBaseException) as error:
        raise InputError(_explain(error, place)) from None
    _check(config)
    return config


def _compose(catalog: Catalog, chosen: dict[str, str]) -> DictConfig:
    store = ConfigStore.instance()
    store.store("schema", Config)
    store.store("ddflux", read_config(PACKAGED / "config.yaml"))
    own = [path for each in reversed(catalog.own) if (path := each / "config.yaml").is_file()]
    for group, name in chosen.items():
        _store(catalog, group, name, set())
    with initialize(version_base="1.3"):
        composed = compose("ddflux", [f"+{group}='{name}'" for group, name in chosen.items()])
    OmegaConf.set_struct(composed, None)  # the schema still holds; the groups take any name
    for path in own:
        content = {key: value for key, value in read_config(path).items() if key != "defaults"}
        if foreign := [key for key in content if key not in KEYS]:
            cause = f"{foreign[0]!r} is no key of the pipeline.{did_you_mean(foreign[0], KEYS)}"
            _note_once(path.resolve(), f"{path} is left out, as {cause}")
        else:
            composed.merge_with(content)
    return composed


def _store(catalog: Catalog, group: str, name: str, seen: set[str]) -> None:
    """Hand Hydra this file, and those that its `defaults` build on."""
    path = catalog.files(group)[name]
    content = read_config(path)
    is_global = re.search(rb"^\W*#\s*@package\s+_global_", path.read_bytes(), re.MULTILINE)
    known = [each.name for each in fields(Sweep if group == "sweep" else Slurm)]
    if not is_global and (key := next((k for k in content if k not in (*known, "defaults")), "")):
        hint = f"{key} belongs on the command line, or in conf/config.yaml."
        raise InputError(f"{path}: {hint if key in KEYS else unknown('key', key, known)}")
    ConfigStore.instance().store(name, content, group, "_global_" if is_global else None)
    for other in content.get("defaults") or ():
        if isinstance(other, str) and other != "_self_":
            with blamed(path):
                if other in (name, *seen) or other not in catalog.files(group):
                    rest = set(catalog.files(group)) - {name, *seen}
                    raise InputError(f"defaults: {unknown(group, other, sorted(rest))}")
            _store(catalog, group, other, {name, *seen})


@cache
def _note_once(path: Path, text: str) -> None:
    print(f"note: {text}", file=sys.stderr)


def _override(composed: DictConfig, key: str, value: Any) -> None:
    head, _, rest = key.partition(".")
    if head == "set" and rest:
        composed.set[rest] = value
    elif head in SETTING_GROUPS and "." in rest:
        name, _, setting = rest.rpartition(".")
        composed[head].merge_with({name: {setting: value}})
    else:
        _check_key(key, composed)
        text = as_plain_text(value) if key in TEXT_KEYS and value is not None else value
        OmegaConf.update(composed, key, text)


def _resolved(composed: DictConfig, catalog: Catalog) -> DictConfig:
    """${algorithms.PS.gamma} may refer to a file's setting, which is no override."""
    given = cast(dict[str, Any], OmegaConf.to_container(composed))
    if not re.search(rf"\$\{{({'|'.join(SETTING_GROUPS)})\.", repr(given)):
        return composed
    for group in SETTING_GROUPS:
        files = {name: read_config(path) for name, path in catalog.files(group).items()}
        composed[group] = OmegaConf.merge(files, given[group])
    OmegaConf.resolve(composed)
    for group in SETTING_GROUPS:
        own = composed[group]
        composed[group] = {
            name: {k: own[name][k] for k in keys} for name, keys in given[group].items()
        }
    return composed


def _check_key(key: str, composed: DictConfig) -> None:
    if key.startswith("cluster.") and composed.cluster is None:
        raise InputError(f"{key} needs a cluster. Add +cluster=slurm.")
    node: Any = Config(cluster=Slurm())
    path = key.split(".")
    for depth, part in enumerate(path):
        if isinstance(node, list) or (isinstance(node, dict) and len(path) > 2):
            return
        if isinstance(node, dict):
            break
        known = vars(node) if is_dataclass(node) else {}
        if part not in known:
            raise InputError(f"{'.'.join(path[:depth])}: {unknown('key', part, known)}")
        node = known[part]
    if is_dataclass(node) or isinstance(node, dict):
        raise InputError(f"{key} is a group of keys. Set one of them; --cfg shows them all.")


def _check(config: Config) -> None:
    sweep = config.sweep
    config.stage = choose("stage", config.stage, STAGES)
    config.fresh |= config.stage == "verify"
    sweep.kind = choose("sweep.kind", sweep.kind, KINDS)
    if sweep.kind == "cells" and any(each.problem for each in (sweep, *sweep.parts)):
        sweep.kind = "problem"
    if sweep.kind == "problem" and sweep.columns == Sweep().columns:
        sweep.columns = []
    require_count("sweep.digits", sweep.digits, 1, 17)
    require_count("workers", config.workers, 1, MOST_WORKERS)
    if config.experiment is not None and not 0 < len(config.experiment.strip()) <= 200:
        raise InputError("experiment must be a name of 1 to 200 letters.")
    if config.scheduler and config.cluster:
        raise InputError("Both scheduler and +cluster say where to run. Give one of them.")
    if config.cluster:
        _check_cluster(config.cluster)


def _check_cluster(slurm: Slurm) -> None:
    require_count("cluster.cores", slurm.cores)
    if not re.fullmatch(r"\d[\d.]*(e\d+)? ?([KMGT](i?B)?|B)", slurm.memory.strip(), re.IGNORECASE):
        raise InputError(
            f"cluster.memory is {slurm.memory}. Give a number with its unit, such as 8000MB or 8GB."
        )


def _explain(error: BaseException, place: str) -> str:
    while error.__cause__ is not None:
        error = error.__cause__
    cause = str(error).strip().splitlines()[0].rstrip(".")
    if key := re.search(r"full_key: (\S+)", str(error)):
        place = f"{place * key[1].startswith('sweep')}{key[1]}: "
    owner = getattr(error, "object_type", None)
    if isinstance(error, KeyError | AttributeError) and is_dataclass(owner):
        return place + unknown(
            "key", str(getattr(error, "key", "")), (f.name for f in fields(owner))
        )
    if "bool" in cause:
        return f"{place}{cause}. Give true or false."
    return f"{place}{cause}. `python -m pipeline --help` lists the keys and their values."
