"""Write docs/api.md from the docstrings of the public names: `python docs/make_api.py`."""

import dataclasses
import enum
import inspect
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import ddflux
from ddflux.core.files import write_text

PAGE = Path(__file__).with_name("api.md")
SECTIONS = {
    "Problems and solutions": ("problem", "io", "core.caveats"),
    "Meshes": ("mesh",),
    "The equilibrium set": ("equilibrium",),
    "The data set": ("data",),
    "Solvers": ("solvers",),
    "Laws and test problems": ("laws", "domains", "verification"),
    "Errors": ("core.errors",),
}
HEAD = """# API reference

<!-- Made from the docstrings by docs/make_api.py. Edit those, and run it again. -->

These are the names that `import ddflux` gives. [The library](library.md) shows how they fit
together, and the [glossary](glossary.md) explains the terms. `ddflux.__version__` is the version.
"""
# Users get these from ddflux and never make them, so the page lists attributes and no call.
RETURNED = ("Caveat", "Course", "Frame", "Fields", "Material", "Result", "Solution")
# These methods serve ddflux itself, and may change.
INTERNAL = {"in_norm", "require_dim", "require_fit", "sign_error", "on", "terms", "inliers"}
INTERNAL |= {"distance", "slope", "prepare", "norm", "data_set", "source_at", "with_films"}
INTERNAL |= {
    "precision",
    "separated",
    "flow",
    "mapped",
    "placed",
    "arguments",
    "breaks",
    "deviations",
}


def call(name: str, function: Any) -> str:
    parameters = inspect.signature(function).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name not in ("self", "memos")]
    return f"{name}{inspect.Signature(bare)}".replace("<factory>", "{}")


def members(kind: type) -> Iterator[str]:
    for name, member in vars(kind).items():
        is_callable = inspect.isroutine(member) or isinstance(member, property)
        if is_callable and member.__doc__ and not name.startswith("_") and name not in INTERNAL:
            shown = name if isinstance(member, property) else call(name, member)
            yield f"- `{shown}`: {' '.join(member.__doc__.split())}"


def entry(name: str, value: Any) -> str:
    parts = [f"### {name}"]
    if isinstance(value, enum.EnumType):
        parts.append(f"Values: {', '.join(f'`{each}`' for each in value)}.")
    elif name in RETURNED and dataclasses.is_dataclass(value):
        parts.append(f"Attributes: {', '.join(f'`{f.name}`' for f in dataclasses.fields(value))}.")
    elif inspect.isclass(value) and issubclass(value, Exception):
        parts.append(f"A kind of {' and '.join(f'`{base.__name__}`' for base in value.__bases__)}.")
    elif name not in RETURNED and not inspect.isabstract(value):
        parts.append(f"```text\n{call(name, value)}\n```")
    parts.append(inspect.cleandoc(value.__doc__))
    if inspect.isclass(value):
        parts.append("\n".join(members(value)))
    return "\n\n".join(filter(None, parts))


def page() -> str:
    public = {name: getattr(ddflux, name) for name in sorted(ddflux.__all__, key=str.lower)}
    parts = [HEAD.rstrip()]
    for title, packages in SECTIONS.items():
        homes = tuple(f"ddflux.{package}" for package in packages)
        own = {name: value for name, value in public.items() if value.__module__.startswith(homes)}
        parts += [f"## {title}", *(entry(name, value) for name, value in own.items())]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    write_text(PAGE, page())
