"""From the keys of a heat problem to its `Problem`."""

import numpy as np
import pytest

from ddflux.core.errors import InputError
from ddflux.core.quantities import Moment, evaluate
from ddflux.io.problem.read import read_problem
from readers.grids import gmsh_plate, measure

PROBLEM = """mesh: plate.msh
temperature_unit: C
materials:
  left:
    conductivity: {data: k.csv, temperature: T, value: k}
    density: 7900
    specific_heat: 500 + T
  Kühler: {conductivity: [20, 0.3], power: 5, density: 1 + x, specific_heat: 2}
boundaries:
  left: {value: {data: ramp.csv, time: 1, value: 2}}
  right:
    inflow: 500*t
    convection: {coefficient: 10, ambient: 20}
    radiation: {emissivity: 0.8, ambient: 26.85}
  joint: {between: [left, kühler], contact: {conductance: 80}}
  heater: {where: y == 0, power: 6}
time: {end: 1, initial: 20 + x, outputs: {every: 0.1}}
probes: {tip: [2, 1]}
lines: {axis: {from: [0, 0], to: [2, 0]}}
title: A plate
"""
POINT = np.array([[1.5], [0.25]])


@pytest.fixture
def read(write):
    write("plate.msh", gmsh_plate("4.1", False))
    write("k.csv", "T (K),k (W/m-K)\n273.15,10\n373.15,20\n")
    write("ramp.csv", "Time,Temperature\n[s],[K]\n0,273.15\n2,293.15\n")

    def read(*changes, **overrides):
        text = PROBLEM
        for old, new in zip(changes[::2], changes[1::2], strict=True):
            assert old in text
            text = text.replace(old, new)
        return read_problem(write("p.yaml", text), overrides=overrides)

    return read


def at(quantity, time=None, temperature=0.0):
    return evaluate(quantity, POINT, "", Moment(time, np.array([temperature]))).item()


def conductivity(file, name="left"):
    return file.problem.materials[name].dependence.factor


def test_every_key_reaches_the_problem(read):
    file = read()
    problem, (left, cooler) = file.problem, file.problem.regions.values()
    assert at(conductivity(file), temperature=100) == pytest.approx(20)
    assert (left.density, at(left.specific_heat, temperature=30)) == (7900, 530)
    assert (cooler.power, at(cooler.density)) == (5, 2.5)
    assert at(problem.boundaries["left"].potential, 0.5) == pytest.approx(5)
    flow = problem.conditions["right"].flow(POINT, Moment(2.0, np.array([126.85])))
    assert flow == pytest.approx(1000 - 1068.5 + 0.8 * 5.670374e-8 * (300**4 - 400**4))
    assert at(problem.conditions["heater"].density) == 3
    joint = problem.boundaries["joint"]
    assert (joint.conductance, joint.sides) == (80, ("left", "Kühler"))
    assert (problem.mesh.p[0, problem.mesh.facets[:, joint.facets]] == 1).all()
    assert problem.time.output_times.tolist() == [n / 10 for n in range(11)]
    assert at(problem.time.initial) == 21.5
    assert np.ravel(problem.lines["axis"]).tolist() == [0, 0, 2, 0]
    assert (file.document.title, problem.temperature_unit) == ("A plate", "C")
    assert set(file.hashes) == {"p.yaml", "plate.msh", "k.csv", "ramp.csv"}
    assert "Converted from K to °C: k.csv, ramp.csv." in file.notes
    assert not problem.warnings


def test_a_contact_may_be_an_inner_boundary(read):
    problem = read("joint: {between: [left, kühler], ", "mid line: {").problem
    facets = problem.mesh.facets.T[problem.boundaries["mid line"].facets]
    assert measure(problem.mesh.p.T, facets) == 1


def test_a_transient_needs_no_boundary(read):
    assert read(boundaries={}).problem.boundaries == {}


def test_a_matrix_may_hold_formulas(read):
    file = read("[20, 0.3]", '[[2, x/10], ["x / 10", 1 + T]]')
    scales = file.problem.materials["Kühler"].dependence.scales(POINT[:, None], np.array([[2.0]]))
    assert scales.stretch[0] @ scales.stretch[0].T == pytest.approx(
        np.array([[2, 0.15], [0.15, 3]])
    )


def test_scale_and_the_axes_of_a_body_of_revolution(read):
    changes = "tip: [2, 1]", "tip: [1, 0.5]", "1 + x", "r + 10*z", "y == 0", "z == 0.5"
    problem = read(
        *changes, scale=0.5, geometry="axisymmetric", **{"boundaries.left": {"inflow": 0}}
    ).problem
    assert problem.mesh.p.max(axis=1).tolist() == [1, 0.5]
    assert at(problem.regions["Kühler"].density) == 4
    assert at(problem.conditions["heater"].density) == pytest.approx(6 / np.pi)


def test_overrides_reach_the_new_keys(read, write):
    write("other.csv", "T,k\n0,1\n100,3\n")
    table = "materials.left.conductivity"
    given = {f"{table}.data": "oth*.csv", f"{table}.value": "2", "time.end": "0.3"}
    file = read(**given, **{"lines.axis.to.1": "1", "boundaries.right.radiation.emissivity": 1})
    assert at(conductivity(file), temperature=100) == pytest.approx(3)
    assert file.problem.time.output_times.tolist() == [0, 0.1, 0.2, 0.3]
    assert file.problem.lines["axis"][1].tolist() == [2, 1]
    assert "No unit of temperature is stated in other.csv: taken as °C." in file.notes


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("500 + T", "500 + t", r"7, .*the time t, but .* write a capital T"),
        ("500 + T", "500 + T + x", r"7, .*not with both"),
        ("500 + T", "k.csv", r"7, .*is a file. A table is written"),
        ("specific_heat: 500", "cp: 500", r"7, .*Did you mean 'specific_heat'"),
        ("500 + T", "[[0, 450], [100, 500]]", r"7, .*rows go in a file"),
        ("500 + T", "500 + temp", r"7, .*Write T"),
        ("1 + x", "1 + r", r"8, .*uses r, .*axisymmetric"),
        ("1 + x", "1 - x", r"8, .*must be positive, but is -0\.\d+ at \("),
        ("    density: 7900\n", "", r"4, .*'density' is missing"),
        ("power: 5", "power: 5*T", r"8, .*on the time t only. For the time, write a small t"),
        ("power: 5", "power: 5, source: 1", r"8, .*in place of `source`"),
        ("[20, 0.3]", "[20, 0.3, 1]", r"8, .*along each axis, x, y"),
        ("[20, 0.3]", "[20, -1]", r"8, .*positive"),
        ("[20, 0.3]", "[[1, 2], [2, 1]]", r"8, .*in all directions"),
        ("[20, 0.3]", "[[1, x], [x, 1]]", r"8, .*in all directions at \("),
        ("[20, 0.3]", "[[1, 0.1], [0.2, 1]]", r"8, .*symmetric"),
        (
            "conductivity: {data: k.csv,",
            "data: k.csv\n    value: k\n    x: {",
            r"4, .*belongs under",
        ),
        ("T, value: k", "k, value: T", r"5, .*is a temperature. Are the columns swapped"),
        ("data: k.csv", "data: [k.csv, ./k.csv]", r"5, .*given twice"),
        ("data: k.csv", "data: labs/*.csv", r"5, .*matches 0 files"),
        ("time: 1, value: 2", "time: 2, value: 1", r"10, .*is a time. Are the columns swapped"),
        ("{value: {", "{inflow: 1, value: {", r"10, .*`value` stands alone"),
        ("inflow: 500*t", "inflow: 1\n    power: 1", r"11, .*in place of `inflow`"),
        ("ambient: 20", "ambient: T", r"13, .*write a small t"),
        ("ambient: 20", "ambient: -300", r"13, .*below absolute zero"),
        ("0.8", "80", r"14, .*between 0 and 1, but is 80"),
        ("0.8", "80 %", r"14, .*0.8 for 80 %"),
        ("temperature_unit: C", "", r"14, .*Add `temperature_unit: C`"),
        ("temperature_unit: C", "temperature_unit: °F", r"2, .*one of C, K"),
        ("[left, kühler]", "[left, kuehler]", r"15, .*Did you mean 'Kühler'"),
        ("[left, kühler]", "[left, left]", r"15, .*two different materials"),
        ("between: [left, kühler], ", "", r"15, .*unknown boundary 'joint'.*`between"),
        ("contact: {conductance: 80}", "inflow: 1", r"15, .*`between` places a contact"),
        ("  heater", "  mid line: {value: 1}\n  heater", r"15, .*both pick 1 inner facet"),
        ("y == 0", "y < T", r"16, .*on the place only"),
        ("initial: 20 + x, ", "", r"17, .*'initial' is missing"),
        ("{every: 0.1}", "[0.5, 2]", r"17, time.outputs: .*after the end"),
        ("{every: 0.1}", "{every: 1e-9}", r"17, .*over 10,000 outputs"),
        ("{every: 0.1}", "[0,5, 0,7]", r"17, .*commas"),
        ("time: {end", "#", r"10, .*the problem has no `time`"),
        ("title", "scale: 0.001\ntitle", r"18, .*outside the mesh.*after `scale`"),
        ("probes: {tip: [2, 1]}", "scale: 0.001", r"19, .*of the line lies in .*after `scale`"),
        ("[0, 0], to: [2, 0]", "[0, 2], to: [2, 3]", r"19, .*misses the mesh"),
        ("title", "geometry: axisymmetric\ntitle", r"10, boundaries.left: .*on the axis"),
    ],
)
def test_mistakes_name_their_line(read, old, new, message):
    with pytest.raises(InputError, match=rf"p\.yaml, line {message}"):
        read(old, new)


HEADERS = {
    "K": [
        "T (K),k",
        "T [K],k",
        "T/K,k",
        "T_K,k",
        "# T in K, k",
        "T,k\nK,W/mK",
        "K,W/m K",
        "Temp K,k",
    ],
    "C": [
        "T (°C),k",
        "T°C,k",
        "temp_degC,k",
        "T (℃),k",
        "TempC,k",
        "Tavg_C,k",
        "T (C) mean,k",
        "T (ºC),k",
        "T,k\ndeg C,W/mK",
        "T (Â°C),k",
        "Temperatur in °C,λ in W/(m K)",
        "T ($^\\circ$C),k",
        "T..C.,k",
        "temperatureCelsius,k",
        "T (ITS-90) (°C),k",
        "furnace_degC,k",
        "T (°C),304",
    ],
    "F": ["Temperature (deg F),k", "T / °F,k", '"Mean temperature, °F",k', "T,k\n[F],[-]"],
    "R": ["T (R),k", "T [Rankine],k"],
    "mK": ["T (mK),k", "T,k\nmK,W/(m K)"],
    None: ["", "T,k", "A,B", "C,D", "T (mean),k", "Measured from 80 to 860 K,Moeller\nT,k", "T,K"],
}
HEADERS["K"] += ["Annealed at 1050 °C; temperatures in kelvin\nT,k", "Once in °C\nT (K),k"]
HEADERS["F"] += ["# units: degF, W/m/K\nT,k", "# temperature_unit = F", "TEMPERATURE IN F\nT,k"]
HEADERS[None] += [
    f"{title}\nT,k"
    for title in (
        "High temperature steel annealed at 1300 K,Smith",
        "Annealing temperature (K),1300",
        "Conductivity in W/(m K)",
        "Against the temperature in K. Smith's steel",
    )
]
ROWS = {"K": (273.15, 373.15), "F": (32, 212), "R": (491.67, 671.67), "mK": (273150, 373150)}


@pytest.mark.parametrize(("unit", "header"), [(u, h) for u, each in HEADERS.items() for h in each])
def test_a_stated_unit_of_temperature_is_converted(read, write, unit, header):
    low, high = ROWS.get(unit, (0, 100))
    write("k.csv", f"{header}\n{low},10.5\n{high},20.5\n")
    file = read("T, value: k", "1, value: 2")
    assert conductivity(file).tables[0].temperature.tolist() == [0, 100]
    assert any("No unit of temperature" in note for note in file.notes) == (unit is None)
    assert not file.problem.warnings


@pytest.mark.parametrize(
    ("header", "keys", "message"),
    [
        ("T in K or T in °F\nT,k", "", "suggests that T .* is in °F or K"),
        ("Steel from 250 to 400 K\nT,k", "", "as `temperature_unit: K`"),
        ("ambient_F,k", "", "as `temperature_unit: F`"),
        ("T (K),k", ", temperature_unit: C", "is in °C, but its heading says K"),
        ("1000/T,k", "", "is divided by the temperature"),
        ("T,log k", "", "is a logarithm"),
        ("T,cp (J/kg K)", "", "is a specific heat. Choose the column of the conductivity"),
    ],
)
def test_a_doubtful_table_is_refused(read, write, header, keys, message):
    write("k.csv", f"{header}\n273.15,10.5\n373.15,20.5\n")
    with pytest.raises(InputError, match=message):
        read("T, value: k", f"1, value: 2{keys}")


@pytest.mark.parametrize("header", ["k in W/cm K\nT,k", "T,k × 10³ (W/m K)", "T,c (J/mol K)"])
def test_values_that_are_not_in_si_units_are_warned_of(read, write, header):
    write("k.csv", f"{header}\n0,10.5\n100,20.5\n")
    assert [each.code for each in read("value: k", "value: 2").problem.warnings] == ["mixed_units"]


def test_rows_without_a_value_are_skipped_and_marks_are_passed_over(read, write):
    rows = "-50,–,1\n0,10.5*,2\n50,,3\n100,20.5 ± 0.3,4\n150,n/a,5\n200,30.5(2),-\n* estimated"
    write("k.csv", f"T (°C),304,316\n{rows}\n")
    file = read("value: k", "value: 304")
    (table,) = conductivity(file).tables
    assert (table.temperature.tolist(), table.value.tolist()) == ([0, 100, 200], [10.5, 20.5, 30.5])
    assert "k.csv: skipped 3 rows with no value in 304 (column 2), from row 2 on." in file.notes
    write("k.csv", "T,k\n0,1\n50,-\n100,2x\n200,3\n")
    with pytest.raises(InputError, match="row 4: '2x' is not a finite number"):
        read()


def test_a_table_in_time_may_have_its_newest_row_first(read, write):
    write("ramp.csv", "t,T\n2,20\n1,NaN\n0,0\n")
    assert at(read().problem.boundaries["left"].potential, 0.5) == 5


STEADY = {"time": None, "temperature_unit": None, "boundaries": {"left": {"value": 300}}}


def test_without_a_unit_the_tables_must_agree(read, write):
    file = read(**STEADY)
    assert file.problem.temperature_unit == "K"
    assert conductivity(file).tables[0].temperature.tolist() == [273.15, 373.15]
    assert any("its temperatures are taken in K, as in k.csv" in note for note in file.notes)
    with pytest.raises(InputError, match="-20 K is below absolute zero, as the tables are in K"):
        read(**STEADY | {"boundaries": {"left": {"value": -20}}})
    write("f.csv", "T (°F),k\n32,10\n212,20\n")
    assert read("k.csv", "f.csv", **STEADY).problem.temperature_unit is None
    with pytest.raises(InputError, match=r"f\.csv has its temperatures in °F, and k\.csv in K"):
        read("k.csv", "[k.csv, f.csv]", **STEADY)


@pytest.mark.parametrize(
    ("unit", "factor"),
    [
        *((unit, 1) for unit in ("W/mK", "W m-1 K-1", "W·m⁻¹·K⁻¹", "W/m/°C", "mW/(mm K)")),
        *(("W/cm·K", 100), ("mW/m K", 0.001), ("Btu/hr-ft-°F", 1.73073), ("cal/s/cm/C", 418.4)),
    ],
)
def test_values_in_another_unit_need_their_scale(read, write, unit, factor):
    write("b.csv", f"lambda [{unit}];theta\n{10 / factor};0\n{20 / factor};100\n")
    item = "[k.csv, {data: b.csv, temperature: 2, value: 1%s}]"
    if factor != 1:
        with pytest.raises(InputError, match=f"value_scale: {factor}}}"):
            read("k.csv", item % "")
        alone = read("k.csv, temperature: T, value: k", "b.csv, temperature: 2, value: 1")
        assert [each.code for each in alone.problem.warnings] == ["mixed_units"]
    file = read("k.csv", item % (f", value_scale: {factor}" * (factor != 1)))
    assert conductivity(file).tables[1].value == pytest.approx([10, 20])
    assert not file.problem.warnings


@pytest.mark.parametrize(
    "header", ["t (min),T", "time_min,T", "t,T\nmin,°C", "TimeMin,T", "Time in minutes\nt,T"]
)
def test_minutes_need_their_scale(read, write, header):
    write("ramp.csv", f"{header}\n0,0\n2,20\n")
    with pytest.raises(InputError, match=r"not in seconds. Add `time_scale: 60`"):
        read()
    table = read("time: 1,", "time: 1, time_scale: 60,").problem.boundaries["left"].potential
    assert (table.times.tolist(), table.name) == ([0, 120], "ramp.csv")


@pytest.mark.parametrize("columns", [("T", "k"), (1, 2)])
def test_the_published_files_read_as_they_are(read, samples, columns):
    table = {"data": f"{samples}/conductivity/steel304/*.csv"}
    table |= dict(zip(("temperature", "value"), columns, strict=True))
    board = {"data": str(samples / "experiments" / "Black-Insulation_q50_Temp.csv")}
    given = {"materials.left.conductivity": table, "boundaries.left.value.data": board["data"]}
    file = read(**given)
    tables = conductivity(file).tables
    assert (len(tables), sum(len(each.value) for each in tables)) == (8, 138)
    assert tables[1].temperature[0] == pytest.approx(1.843 - 273.15)
    assert at(file.problem.boundaries["left"].potential, 1) == pytest.approx(290.1 - 273.15)
    assert not file.problem.warnings


@pytest.mark.parametrize(
    ("header", "warns"),
    [("t,h (W/m²K)", False), ("Run 3,oven\nt,h", False), ("t_s,h_kW_per_m2K", True)],
)
def test_a_coefficient_in_time_is_not_taken_for_hours(read, write, header, warns):
    write("h.csv", f"{header}\n0,5.5\n2,7.5\n")
    problem = read("coefficient: 10", "coefficient: {data: h.csv, time: 1, value: 2}").problem
    assert at(problem.boundaries["right"].parts[1].coefficient, 1) == 6.5
    assert [each.code for each in problem.warnings] == ["mixed_units"] * warns


@pytest.mark.parametrize(
    ("heading", "keys", "warns"),
    [
        ("T (°F),k (W/m K)", {}, True),
        ("T (°F),k", {"physics": "heat"}, True),
        ("T (°F),k", {}, False),
        ("T (°F),k (W/m K)", {"temperature_unit": "C"}, False),
        ("T (°C),k (W/m K)", {}, False),
    ],
)
def test_a_problem_that_is_taken_in_fahrenheit_cannot_be_in_si(read, write, heading, keys, warns):
    write("f.csv", f"{heading}\n32,10\n212,20\n")
    found = read("k.csv", "f.csv", **STEADY | keys).problem.warnings
    assert [(each.code, "taken in °F" in each) for each in found] == [("mixed_units", True)] * warns


def test_what_holds_for_several_files_is_noted_once(read, write):
    for name in "a.csv", "b.csv":
        write(name, f"From {name}\nT (K),k\n273.15,10\n373.15,20\n")
    notes = [note for note in read("k.csv", "[a.csv, b.csv]").notes if "begin in row" in note]
    assert notes == ["a.csv, b.csv: The numbers begin in row 3, below other text."]


def test_a_comma_beside_a_decimal_point_only_separates(read):
    assert read("tip: [2, 1]", "tip: [0.5,0.25, 0]").problem.probes["tip"].tolist() == [0.5, 0.25]


def test_the_temperatures_of_samples_are_converted(read, write):
    gradient, celsius = np.linspace(1, 2, 30), np.tile([0.0, 50, 100], 10)
    rows = np.c_[gradient, gradient * (2 + celsius / 50), 32 + 1.8 * celsius]
    write("rig.csv", "g,q,T (°F)\n" + "\n".join(",".join(map(str, row)) for row in rows))
    old, new = "conductivity: [20, 0.3]", "data: rig.csv, gradient: g, flux: q, temperature: T"
    factor = conductivity(read(old, new), "Kühler")
    assert at(factor, temperature=100) / at(factor, temperature=0) == pytest.approx(2, rel=1e-3)


def test_axisymmetric_elements_warn_only_without_a_geometry(write):
    nodes = "*NODE\n1, 1, 0\n2, 2, 0\n3, 1, 1\n"
    mesh = write("ring.inp", nodes + "*ELEMENT, TYPE=DCAX3\n1, 1, 2, 3\n")
    given = {"mesh": mesh, "materials": {"all": {"conductivity": 1}}}
    given["boundaries"] = {"all": {"value": 0}}
    (warning,) = read_problem(given).problem.warnings
    assert "add `geometry: axisymmetric`" in warning
    assert not read_problem(given | {"geometry": "axisymmetric"}).problem.warnings
