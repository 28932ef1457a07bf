"""The samples of a data set, drawn once and shared by all its jobs."""

import hashlib
import shutil
import zlib
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ddflux.core.arrays import Floats
from ddflux.core.errors import DdfluxError
from ddflux.core.files import replacing
from ddflux.laws.sampling import sample_law
from pipeline.jobs.base import Inputs, identity
from pipeline.jobs.recipes import Recipe
from pipeline.sources.faults import cause_and_place
from pipeline.sources.version import digest, module_version
from pipeline.workspace import DATA

# A fingerprint sees each value to this many binary digits of the largest. Processors differ in the
# last of 53, which carries a value into the next step about once in 10⁹.
FINGERPRINT_BITS = 22


@dataclass(frozen=True)
class DataSpec(Inputs):
    law: Recipe
    samples: int
    noise: float
    outliers: float
    seed: int
    sampling: str = field(repr=False, default="independent")
    dim: int = field(repr=False, default=2)

    def axes(self) -> dict[str, Any]:
        own = {key: value for key, value in vars(self).items() if key != "dim"}
        return own | {"law": self.law.name, **self.law.axes()}

    def load(self, fresh: bool = False) -> Floats:
        """The rows (flux, gradient), from disk or, if they are missing or damaged, made again."""
        return _draw(self) if fresh else _stored(self)

    def describe(self, content: Floats) -> dict[str, Any]:
        return self.axes() | {"dim": self.dim, "sha256": fingerprint(content)}


def fingerprint(points: Floats) -> str:
    largest = max(points.max(), -points.min(), np.finfo(float).tiny)
    exponent = round(float(np.log2(largest))) - FINGERPRINT_BITS
    found = hashlib.sha256(repr((points.shape, exponent)).encode())
    for part in np.array_split(points, 1 + points.size // 2**20):
        found.update(np.rint(np.ldexp(part, -exponent)).astype("<i4").tobytes())
    return found.hexdigest()


@lru_cache(maxsize=1)
def _stored(spec: DataSpec) -> Floats:
    for path in _folder(spec).glob(f"{digest(identity(spec))}-*.npy"):
        try:
            points = np.load(path)
        except Exception:  # a damaged header can fail in many ways
            points = None
        if points is not None and path == _path(spec, points):
            return np.asarray(points)
        path.unlink(missing_ok=True)
    return _draw(spec)


def _draw(spec: DataSpec) -> Floats:
    options = {key: getattr(spec, key) for key in ("noise", "outliers", "seed", "sampling", "dim")}
    try:
        points = np.hstack(sample_law(spec.law.build(), spec.samples, **options))
    except OSError as error:  # the law's own, which unlike a full disk fails only its cells
        raise DdfluxError(cause_and_place(error)) from error
    points = np.ascontiguousarray(points)
    if not np.isfinite(points).all():
        raise DdfluxError(f"The law {spec.law.name} gives a flux that is not finite. Mend it.")
    folder = _folder(spec)
    for other in DATA.glob("*/"):  # samples of this law's earlier code are of no more use
        if other != folder and other.name.rpartition("-")[0] in (spec.law.name, ""):
            shutil.rmtree(other, ignore_errors=True)
    with replacing(_path(spec, points)) as draft:
        np.save(draft, points)
    return points


def _folder(spec: DataSpec) -> Path:
    return DATA / f"{spec.law.name}-{digest([module_version(__name__), spec.law.version])}"


def _path(spec: DataSpec, points: Floats) -> Path:
    """The name holds a checksum, as a file with damaged numbers still loads."""
    layout = repr((points.shape, points.dtype.str, points.flags.c_contiguous)).encode()
    checksum = zlib.crc32(np.ascontiguousarray(points).data, zlib.crc32(layout))
    return _folder(spec) / f"{digest(identity(spec))}-{checksum:08x}.npy"
