"""Inputs that are made from a law once, and then kept on disk as one array."""

import hashlib
import shutil
import zlib
from abc import abstractmethod
from functools import lru_cache
from pathlib import Path

import numpy as np

from ddflux.core.arrays import Floats
from ddflux.core.errors import DdfluxError
from ddflux.core.files import replacing
from ddflux.laws.base import Law
from pipeline.jobs.base import Inputs, identity
from pipeline.jobs.recipes import Recipe
from pipeline.sources.faults import cause_and_place
from pipeline.sources.version import digest, module_version
from pipeline.workspace import DATA

# A fingerprint sees each value to this many binary digits of the largest. Processors differ in the
# last of 53, which carries a value into the next step about once in 10⁹.
FINGERPRINT_BITS = 22


class Stored(Inputs):
    law: Recipe

    @abstractmethod
    def make(self, law: Law) -> Floats: ...

    @property
    def family(self) -> str:
        """Those of one family share a folder, which goes when their code changes."""
        return self.law.name

    def load(self, fresh: bool = False) -> Floats:
        """From disk or, if it is missing or damaged, made again."""
        return _made(self) if fresh else _stored(self)


def fingerprint(points: Floats) -> str:
    largest = max(points.max(), -points.min(), np.finfo(float).tiny)
    exponent = round(float(np.log2(largest))) - FINGERPRINT_BITS
    found = hashlib.sha256(repr((points.shape, exponent)).encode())
    for part in np.array_split(points, 1 + points.size // 2**20):
        found.update(np.rint(np.ldexp(part, -exponent)).astype("<i4").tobytes())
    return found.hexdigest()


@lru_cache(maxsize=1)
def _stored(spec: Stored) -> Floats:
    for path in _folder(spec).glob(f"{digest(identity(spec))}-*.npy"):
        try:
            points = np.load(path)
        except Exception:  # a damaged header can fail in many ways
            points = None
        if points is not None and path == _path(spec, points):
            return np.asarray(points)
        path.unlink(missing_ok=True)
    return _made(spec)


def _made(spec: Stored) -> Floats:
    try:
        points = spec.make(spec.law.build())
    except OSError as error:  # the law's own, which unlike a full disk fails only its cells
        raise DdfluxError(cause_and_place(error)) from error
    points = np.ascontiguousarray(points)
    if not np.isfinite(points).all():
        raise DdfluxError(f"The law {spec.law.name} gives a flux that is not finite. Mend it.")
    folder = _folder(spec)
    for other in DATA.glob("*/"):  # what this law's earlier code made is of no more use
        if other != folder and other.name.rpartition("-")[0] in (spec.family, ""):
            shutil.rmtree(other, ignore_errors=True)
    with replacing(_path(spec, points)) as draft:
        np.save(draft, points)
    return points


def _folder(spec: Stored) -> Path:
    version = digest([module_version(type(spec).__module__), spec.law.version])
    return DATA / f"{spec.family}-{version}"


def _path(spec: Stored, points: Floats) -> Path:
    """The name holds a checksum, as a file with damaged numbers still loads."""
    layout = repr((points.shape, points.dtype.str, points.flags.c_contiguous)).encode()
    checksum = zlib.crc32(np.ascontiguousarray(points).data, zlib.crc32(layout))
    return _folder(spec) / f"{digest(identity(spec))}-{checksum:08x}.npy"
