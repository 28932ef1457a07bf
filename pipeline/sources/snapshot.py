"""Importing users' modules from the text that was hashed, and not from what is on disk by now.

So a file that is edited during a sweep, or between two sweeps of one notebook, never gives a
result under the wrong key, and a Dask worker needs no copy of the user's folder.
"""

import importlib
import linecache
import sys
import threading
from collections.abc import Iterable
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType

from pipeline.sources.imports import Source


class _Finder(MetaPathFinder, Loader):
    def __init__(self) -> None:
        self.snapshot: dict[str, Source] = {}

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        if (source := self.snapshot.get(name)) is None:
            return None
        spec = ModuleSpec(name, self, origin=source.path, is_package=source.is_package)
        spec.has_location = source.path.endswith(".py")
        if source.is_package:
            folder = Path(source.path).parent if spec.has_location else source.path
            spec.submodule_search_locations = [str(folder)]
        return spec

    def exec_module(self, module: ModuleType) -> None:
        source = self.snapshot[module.__name__]
        lines = source.text.splitlines(keepends=True)
        linecache.cache[source.path] = len(source.text), None, lines, source.path  # for tracebacks
        exec(compile(source.text, source.path, "exec", dont_inherit=True), vars(module))


_finder, _lock = _Finder(), threading.RLock()


def import_from(sources: Iterable[Source], module: str) -> ModuleType:
    given = {source.module: source for source in sources}
    with _lock:
        if given and _finder not in sys.meta_path:
            sys.meta_path.insert(0, _finder)
        known = _finder.snapshot
        if any(known.get(name, source) != source for name, source in given.items()):
            _forget(list(known))  # all of them, as any may hold on to the one that changed
        if any(name in sys.modules and name not in known for name in given):
            _forget(list(given))  # it was imported from disk, perhaps by one of the others
        known.update(given)
        return importlib.import_module(module)


def _forget(modules: list[str]) -> None:
    for name in modules:
        sys.modules.pop(name, None)
        _finder.snapshot.pop(name, None)
