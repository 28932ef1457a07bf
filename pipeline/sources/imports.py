"""The source files that a module can reach by its imports, found without running any of them."""

import ast
import importlib.util
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path

import ddflux
from ddflux.core.errors import InputError

OURS = ("ddflux", "pipeline")


@dataclass(frozen=True)
class Source:
    module: str
    path: str  # of its file, or of the folder of a package that has no __init__.py
    text: str
    is_package: bool

    @property
    def is_ours(self) -> bool:
        return top_level(self.module) in OURS


@dataclass(frozen=True)
class Reach:
    sources: tuple[Source, ...]
    foreign: tuple[str, ...]  # installed packages and compiled modules, which are not followed


def reach(module: str) -> Reach:
    """Follows imports into ddflux, the module's own package, and all that pip did not install."""
    sources: dict[str, Source] = {}
    foreign, seen, waiting = set(), set(), [module]
    while waiting:
        name = waiting.pop()
        if name in seen or top_level(name) in sys.stdlib_module_names:
            continue
        seen.add(name)
        if top_level(name) not in (*OURS, top_level(module)) and _is_foreign(top_level(name)):
            foreign.add(top_level(name))
        elif (
            source := _our_source(name) if top_level(name) in OURS else _source(name)
        ) is not None:
            sources[name] = source
            waiting += filter(None, [name.rpartition(".")[0], *_imported(source)])
        elif (spec := find(name)) is not None and spec.origin:
            foreign.add(spec.origin)
    return Reach(tuple(sources[name] for name in sorted(sources)), tuple(sorted(foreign)))


def top_level(module: str) -> str:
    return module.partition(".")[0]


def find(module: str) -> ModuleSpec | None:
    """Where the module is on disk now, or else where it was imported from."""
    parent, _, name = module.rpartition(".")
    if parent:
        outer = find(parent)
        folders = list(outer.submodule_search_locations or ()) if outer else []
        return PathFinder.find_spec(name, folders) if folders else None
    finders = (each for each in sys.meta_path if not hasattr(each, "snapshot"))
    found = next(filter(None, (each.find_spec(name, None) for each in finders)), None)
    # The user's code may have put the module's folder on the path itself.
    imported = getattr(sys.modules.get(name), "__spec__", None)
    return found or (imported if imported and Path(imported.origin or "").is_file() else None)


def without_unused_classes(sources: tuple[Source, ...], module: str, used: str) -> list[str]:
    """The texts, less those classes of `module` that the class `used` has no way to reach.

    So two solvers, or a solver and a law, can share a file and still be edited apart.
    """
    (own,) = (source for source in sources if source.module == module)
    others = [source.text for source in sources if source is not own]
    lines, classes = own.text.split("\n"), {}
    for node in _parsed(own).body:
        if isinstance(node, ast.ClassDef) and _only_defines(node) and node.name not in classes:
            first = min([node.lineno, *(each.lineno for each in node.decorator_list)])
            span = slice(first - 1, node.end_lineno)
            classes[node.name] = "\n".join(lines[span])
            lines[span] = [""] * len(lines[span])
    # The library's own files cannot mean a user's class, whatever words they hold.
    users = [
        source.text for source in sources if source is not own and source.is_ours == own.is_ours
    ]
    kept = ["\n".join(line for line in lines if line.strip())]
    words = {used, *re.findall(r"\w+", "\n".join([*kept, *users]))}
    while reached := [name for name in classes if name in words]:
        kept += [classes.pop(name) for name in reached]
        words.update(re.findall(r"\w+", "\n".join(kept)))
    return [*others, *kept]


def _only_defines(node: ast.ClassDef) -> bool:
    """Another decorator may register the class, where it can be reached without its name."""
    return all("dataclass" in ast.unparse(decorator) for decorator in node.decorator_list)


def is_installed(path: Path) -> bool:
    return not {"site-packages", "dist-packages"}.isdisjoint(path.parts)


def _is_foreign(package: str) -> bool:
    spec = find(package)
    places = [spec.origin, *(spec.submodule_search_locations or ())] if spec else []
    return any(is_installed(Path(place)) for place in places if place)


def _source(module: str) -> Source | None:
    spec = find(module)
    if spec is None:
        return None
    folders = list(spec.submodule_search_locations or ())
    if spec.origin is None and folders:
        return Source(module, folders[0], "", True)
    if not (spec.origin or "").endswith(".py"):
        return None
    try:
        text = importlib.util.decode_source(Path(str(spec.origin)).read_bytes())
    except (SyntaxError, UnicodeDecodeError):
        raise InputError(f"{spec.origin} is not UTF-8 text. Save it in that encoding.") from None
    return Source(module, str(spec.origin), text, bool(folders))


# A process imports our own code once, so an edit to it counts from the next process on.
_our_source = cache(_source)


def _parsed(source: Source) -> ast.Module:
    try:
        return ast.parse(source.text, source.path)
    except SyntaxError as error:
        raise InputError(f"{source.path}, line {error.lineno}: {error.msg}. Mend it.") from None


@cache
def _imported(source: Source) -> tuple[str, ...]:
    nodes = list(ast.walk(_parsed(source)))
    names = [name for node in nodes for name in _names(node, source)]
    if "ddflux" in names:  # its public names are imported on their first use
        used = {node.attr for node in nodes if isinstance(node, ast.Attribute)}
        used |= {name.removeprefix("ddflux.") for name in names}
        names += [home for name, home in _public_names().items() if {name, "*"} & used]
    return tuple(names)


def _names(node: ast.AST, source: Source) -> Iterator[str]:
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        parts = source.module.split(".")
        outer = parts[: len(parts) + source.is_package - node.level] if node.level else []
        base = ".".join([*outer, *filter(None, [node.module])])
        yield from (base, *(f"{base}.{alias.name}" for alias in node.names))
    elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith("import_module"):
        yield from (str(each.value) for each in node.args[:1] if isinstance(each, ast.Constant))


@cache
def _public_names() -> dict[str, str]:
    stub = ast.parse(Path(ddflux.__file__).with_suffix(".pyi").read_text("utf-8"))
    imports = (node for node in stub.body if isinstance(node, ast.ImportFrom))
    return {alias.name: f"ddflux.{node.module}" for node in imports for alias in node.names}
