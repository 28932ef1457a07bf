"""Composing the config with Hydra, and turning its errors into plain messages."""

import re
from dataclasses import fields, is_dataclass
from typing import Any, cast

import yaml
from hydra import compose, initialize_config_dir
from hydra.core.config_store import ConfigStore
from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from ddflux.core.checks import require_count
from ddflux.core.errors import InputError
from ddflux.core.messages import choose, unknown
from pipeline.config import catalog
from pipeline.config.schema import KINDS, STAGES, Config, Slurm

MOST_WORKERS = 10_000


def load_config(sweep: str | None, overrides: list[str]) -> Config:
    schema = Config(algorithms=catalog.read_entries("solver"), laws=catalog.read_entries("law"))
    for override in overrides:
        _check_key(override.partition("=")[0], schema, overrides)
    ConfigStore.instance().store("schema", schema)
    try:
        with initialize_config_dir(str(catalog.CONF), version_base="1.3"):
            composed = compose("config", [f"+sweep={sweep}"] * bool(sweep) + overrides)
        config = cast(Config, OmegaConf.to_object(composed))
    except (HydraException, OmegaConfBaseException, yaml.YAMLError) as error:
        raise InputError(_explain(error, sweep)) from None
    config.stage = choose("stage", config.stage, STAGES)
    config.sweep.kind = choose("sweep.kind", config.sweep.kind, KINDS)
    require_count("sweep.digits", config.sweep.digits, 1, 17)
    require_count("workers", config.workers, 1, MOST_WORKERS)
    if config.scheduler and config.cluster:
        raise InputError("Both scheduler and +cluster say where to run. Give one of them.")
    return config


def _check_key(key: str, schema: Config, overrides: list[str]) -> None:
    if key.startswith("cluster.") and not any(o.startswith("+cluster=") for o in overrides):
        raise InputError(f"{key} needs a cluster. Add +cluster=slurm.")
    node: Any = schema
    path = key.lstrip("+").split(".")
    for depth, part in enumerate(path):
        if isinstance(node, list):
            return
        inner = (
            {f.name: getattr(node, f.name) for f in fields(node)} if is_dataclass(node) else node
        )
        if not isinstance(inner, dict) or part not in inner:
            known = inner if isinstance(inner, dict) else ()
            raise InputError(f"{'.'.join(path[:depth])}: {unknown('key', part, known)}")
        node = Slurm() if part == "cluster" else inner[part]
    if not key.startswith("+") and (is_dataclass(node) or isinstance(node, dict)):
        raise InputError(f"{key} is a group of keys. Set one of them; --cfg shows them all.")


def _explain(error: BaseException, sweep: str | None) -> str:
    while error.__cause__ is not None:
        error = error.__cause__
    if isinstance(error, yaml.YAMLError):
        return f"A config is not valid YAML: {error}"
    cause = str(error).strip().splitlines()[0].rstrip(".")
    key = re.search(r"full_key: (\S+)", str(error))
    place = f"{key[1]}: " if key else f"conf/sweep/{sweep}.yaml: " if sweep else ""
    owner = getattr(error, "object_type", None)
    if isinstance(error, KeyError | AttributeError) and is_dataclass(owner):
        return f"{place}{cause}. The keys are {', '.join(f.name for f in fields(owner))}."
    if "bool" in cause:
        return f"{place}{cause}. Give true or false."
    return f"{place}{cause}. `python -m pipeline --help` lists the keys and their values."
