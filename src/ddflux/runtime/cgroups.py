"""The limits of this process's own control groups, as SLURM, Docker and systemd set them."""

import math
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path, PurePosixPath

_PROCESS = Path("/proc/self")
# The files of the limit and the use, and the entries of memory.stat that the kernel can reclaim.
_MEMORY = (
    ("memory.max", "memory.current", ("active_file", "inactive_file", "slab_reclaimable")),
    (
        "memory.limit_in_bytes",
        "memory.usage_in_bytes",
        ("total_active_file", "total_inactive_file"),
    ),
)


def memory_left(held: float) -> float:
    """The bytes that this process can have, with those that it holds; infinite without a limit."""
    least = math.inf
    for group in _groups("memory"):
        stat = dict(re.findall(r"(\w+) (\d+)", _read(group / "memory.stat")))
        # Version 1 also tells the limit of ancestors that a container cannot see.
        inherited = _number(stat.get("hierarchical_memory_limit", ""), math.inf)
        for limit_file, use_file, caches in _MEMORY:
            limit = min(_number(_read(group / limit_file), math.inf), inherited)
            used = _number(_read(group / use_file), 0) - sum(int(stat.get(c, 0)) for c in caches)
            least = min(least, limit, max(limit - used, 0) + held)
    return least


@cache  # each parallel loop asks
def core_quota() -> float:
    """The cores' worth of time that this process may use; infinite without a limit."""
    least = math.inf
    for group in _groups("cpu"):
        quota, _, period = _read(group / "cpu.max").partition(" ")
        quota = quota or _read(group / "cpu.cfs_quota_us")
        period = period or _read(group / "cpu.cfs_period_us")
        least = min(least, _number(quota, math.inf) / (_number(period, 0) or 100_000))
    return least


def _groups(controller: str) -> Iterator[Path]:
    """The folders of this process's group and of its ancestors, in both versions."""
    own = {}
    for names, path in re.findall(r"^\d+:([^:]*):(.*)$", _read(_PROCESS / "cgroup"), re.MULTILINE):
        if not names or controller in names.split(","):
            own["cgroup" if names else "cgroup2"] = PurePosixPath(path)
    mounts = r"^(?:\S+ ){3}(\S+) (\S+) .* - (cgroup2?) \S* (\S+)$"
    for root, top, kind, options in re.findall(mounts, _read(_PROCESS / "mountinfo"), re.MULTILINE):
        if kind not in own or (kind == "cgroup" and controller not in options.split(",")):
            continue
        # A container's mount may start below the root, or show other groups than ours.
        if own[kind].is_relative_to(_unescaped(root)):
            below = own[kind].relative_to(_unescaped(root))
            if ".." not in below.parts:
                yield from (Path(_unescaped(top), each) for each in (below, *below.parents))


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), path)


def _read(file: Path) -> str:
    try:
        return file.read_text("utf-8", "surrogateescape").strip()
    except OSError:
        return ""


def _number(text: str, default: float) -> float:
    return int(text) if text.isdecimal() else default  # "max" and "-1" mean no limit
