"""The direction of imports, as docs/architecture.md draws it."""

import ast
import gc
import graphlib
import types
from functools import cache
from pathlib import Path

import pytest

import ddflux as dd
from ddflux.equilibrium.elements import ELEMENTS, needs_quadrilaterals

ROOT = Path(__file__).parent.parent
# Each package may import those on lower levels only.
LIBRARY = [
    ["core"],
    ["runtime", "mesh"],
    ["equilibrium", "data"],
    ["solvers"],
    ["diagnostics"],
    ["problem"],
    ["io"],
    ["cli", "laws", "domains"],  # so nothing that solves can import a law or an exact solution
    ["__main__", "verification"],
]
PIPELINE = [
    ["workspace", "sources"],
    ["jobs"],
    ["config"],
    ["execute", "track", "paper"],
    ["aggregate"],
    ["figures", "verify"],
    ["report", "sweep"],
    ["command", "api"],
    ["ui", "__main__"],
]


@cache
def imports():
    """Module → the project's modules that it imports, also inside functions or for types alone."""
    files = {
        ".".join(file.relative_to(top).with_suffix("").parts).removesuffix(".__init__"): file
        for top, package in ((ROOT / "src", "ddflux"), (ROOT, "pipeline"))
        for file in (top / package).rglob("*.py")
    }
    found = {module: set() for module in files}
    for module, file in files.items():
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                found[module] |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{module} has a relative import"
                found[module] |= {home(node.module, alias.name, files) for alias in node.names}
    return {module: others & files.keys() for module, others in found.items()}


def home(module, name, files):
    if module == "ddflux" and name in dd.__all__:
        return getattr(dd, name).__module__
    return f"{module}.{name}" if f"{module}.{name}" in files else module


@pytest.mark.parametrize(("top", "levels"), [("ddflux", LIBRARY), ("pipeline", PIPELINE)])
def test_packages_import_downwards_only(top, levels):
    level = {f"{top}.{name}": number for number, names in enumerate(levels) for name in names}
    pairs = {
        tuple(".".join(each.split(".")[:2]) for each in (module, other))
        for module, others in imports().items()
        for other in others
        if module.startswith(f"{top}.") and other.startswith(f"{top}.")
    }
    assert len(pairs) > len(levels)
    assert [pair for pair in pairs if pair[0] != pair[1] and level[pair[0]] <= level[pair[1]]] == []


def test_no_module_is_in_an_import_cycle():
    assert len(list(graphlib.TopologicalSorter(imports()).static_order())) == len(imports())


def test_the_library_never_imports_the_pipeline():
    library = [others for module, others in imports().items() if module.startswith("ddflux")]
    assert not [other for other in set().union(*library) if other.startswith("pipeline")]


def reachable(*roots):
    """All objects that attributes, containers and closures lead to."""
    seen, waiting = {}, list(roots)
    while waiting:
        item = waiting.pop()
        if id(item) in seen or isinstance(item, type | types.ModuleType):
            continue
        seen[id(item)] = item
        is_function = isinstance(item, types.FunctionType)
        waiting += (item.__closure__ or ()) if is_function else gc.get_referents(item)
    return seen.values()


@pytest.mark.parametrize("element", ELEMENTS)
def test_nothing_that_a_solver_gets_leads_to_the_law(element):
    exact, mesh = dd.Manufactured(dd.Nonlinear()), dd.unit_square(4, needs_quadrilaterals(element))
    held, cooled = mesh.boundary_facets().reshape(2, -1)
    boundaries = [dd.Value(held, exact.potential), dd.Convection(cooled, 1.0, exact.potential)]
    problem = dd.Conduction(mesh, exact.source, boundaries)
    equilibrium, data = dd.equilibrium_set(problem, element), dd.sample_law(exact.law, 200)
    given = equilibrium, equilibrium.with_loads(problem), dd.Samples(*data), dd.fit_material(*data)

    def knows_the_law(*roots):
        return any(isinstance(item, dd.Law | dd.Manufactured) for item in reachable(*roots))

    assert knows_the_law(problem)
    assert not knows_the_law(*given, equilibrium.fields(equilibrium.zero()))
