"""Users' files, read into checked values: meshes, tables, formulas and problem files."""

from ddflux.readers.describe import describe
from ddflux.readers.formula import Formula
from ddflux.readers.mesh.read import read_mesh
from ddflux.readers.mesh.tagged import FacetGroup, Region, TaggedMesh
from ddflux.readers.messages import Place, unknown
from ddflux.readers.problem.checked import (
    Boundary,
    Conductivity,
    Convection,
    Inflow,
    Magnitudes,
    Material,
    Probe,
    Problem,
    Setting,
    SolverChoice,
    Value,
    VectorSamples,
)
from ddflux.readers.problem.read import read_problem
from ddflux.readers.table.columns import Column, Table
from ddflux.readers.table.read import read_table

__all__ = [
    "Boundary",
    "Column",
    "Conductivity",
    "Convection",
    "FacetGroup",
    "Formula",
    "Inflow",
    "Magnitudes",
    "Material",
    "Place",
    "Probe",
    "Problem",
    "Region",
    "Setting",
    "SolverChoice",
    "Table",
    "TaggedMesh",
    "Value",
    "VectorSamples",
    "describe",
    "read_mesh",
    "read_problem",
    "read_table",
    "unknown",
]
