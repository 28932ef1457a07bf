"""The sweep `intervals`: its job, its statistics, and its part of the report."""

import json
import shlex
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import ddflux as dd
from ddflux.verification.plate import PROBES, Truth
from pipeline.aggregate.groups import plate_groups
from pipeline.aggregate.targets import targets
from pipeline.config.plan import make_plan
from pipeline.jobs import plate
from pipeline.report.plate import section

ONE = ["design=scattered", "samples=60", "lowest=0.01", "highest=1.15", "seed=1"]
TRUTH = Truth(4.0, dict.fromkeys(PROBES, 1.0), 10.0)
OWN_LAW = """
import ddflux

class Double(ddflux.Law):
    def flux(self, gradient):
        return 2 * gradient
"""


def job_of(*overrides):
    (job,) = make_plan("intervals", [*ONE, "noise=0.05", *overrides]).jobs
    return job


def test_the_packaged_sweep_has_enough_runs_and_pairs_the_added_ones(bare):
    jobs = make_plan("intervals", []).jobs
    usual = [j for j in jobs if (j.added, j.lowest, j.highest) == ("none", 0.01, 1.15)]
    assert sum(job.samples >= 60 for job in usual) >= 200
    assert {replace(job, added="none") for job in jobs if job.added != "none"} < set(usual)


@pytest.mark.parametrize(
    ("sweep", "given", "words"),
    [
        ("intervals", "n=20", "no axis n. It has samples"),
        ("intervals", "design=rug", "choices are: scattered, rig"),
        ("intervals", "lowest=0", "above 0"),
        ("intervals", "lowest=2", "above highest"),
        ("fourier", "added=random", "belongs to .sweep=intervals"),
    ],
)
def test_a_wrong_axis_is_refused(bare, sweep, given, words):
    with pytest.raises(dd.InputError, match=words):
        make_plan(sweep, [given])


def test_added_readings_follow_the_same_first_ones(bare, monkeypatch):
    advice, given = np.tile([3.0, 4.0], (10, 1)), []

    def solve(flux, gradient):
        given.append(np.hstack([flux, gradient]))
        return SimpleNamespace(next_readings={"all": advice})

    monkeypatch.setattr(plate, "solve_plate", solve)
    job = job_of("law=fourier", "added=none")
    for added in ("none", "advised", "random"):
        replace(job, added=added).solution(dd.Fourier(), TRUTH)
    first, asked, advised, random = given
    assert all(np.array_equal(rows[:60], first) for rows in (asked, advised, random))
    assert advised.shape == random.shape == (70, 4)
    assert 0.03 < (advised[60:] - np.tile(advice, 2)).std() / 5 < 0.07
    assert np.ptp(np.linalg.norm(random[60:, 2:], axis=1)) > 2
    job_of("law=nonlinear", "added=none").solution(dd.Fourier(), TRUTH)
    assert not np.allclose(given[-1], first)


def test_a_run_is_scored_against_the_truth_and_missing_intervals_stay_missing():
    found = {"inflow": {"left": (4.1, 4.5)}, "probes": dict.fromkeys(PROBES, (0.9, 1.3))}
    solution = SimpleNamespace(
        inflow={"left": 4.2},
        probes=dict.fromkeys(PROBES, 1.04) | {"c": 0.8},
        intervals=found,
        materials=[SimpleNamespace(description="a curve")],
        **{"warnings": (), "limited_by": "data", "iterations": 1, "stop_reason": "tolerance"},
    )
    expected = {"error": 0.1, "error.flow": 0.05, "error.a": 0.02, "error.c": -0.1}
    expected |= {"half_width": 0.1, "half_width.flow": 0.05, "holds.flow": 0, "coverage": 0.8}
    scores = plate.scores(solution, TRUTH)
    assert {name: scores[name] for name in expected} == pytest.approx(expected)
    found["inflow"] = {}
    scores = plate.scores(solution, TRUTH)
    assert [scores[name] for name in ("coverage", "half_width", "holds.flow")] == [None] * 3


def table_of(seeds=100, **changes):
    """Made-up runs of two laws that meet each target. A change is a function of the table."""
    place = {"samples": 60, "noise": 0.05, "lowest": 0.01, "highest": 1.15, "design": "rig"}
    sizes = {"none": 0.03, "random": 0.025, "advised": 0.02}
    rows = [
        place
        | {"law": law, "added": added, "seed": seed, "covered": 1, "status": "finished"}
        | {"error": size * (0.2 if seed < 10 else 2 if seed >= 90 else 1), "half_width": 2 * size}
        | {"coverage": 0.9, "warning_codes": "misprint" if seed < 10 else "overshoot sparse_data"}
        for law in ("first", "second")
        for added, size in sizes.items()
        for seed in range(seeds)
    ]
    table = pd.DataFrame(rows).assign(**changes)
    for group in ("error", "half_width"):
        table = table.assign(**{f"{group}.{name}": table[group] for name in ("flow", *PROBES)})
    return table


def test_the_figures_are_those_of_the_table():
    found = {each.name: each for each in targets(table_of())}
    error = 0.03 * np.sqrt(0.1 * 0.04 + 0.8 + 0.1 * 4)
    assert all(each.is_met for each in found.values())
    assert found["rms_error_60_rows_5_percent"].value == pytest.approx(error)
    assert found["width_ratio_probes"].value == pytest.approx(0.06 / error)
    assert found["advised_over_random_error"].value == pytest.approx(0.8)
    assert found["warned_if_far_off"].evidence == "20 of 20 runs: 100 %."
    assert found["warned_if_close"].evidence == "0 of 20 runs: 0 %."
    groups = plate_groups(table_of()).set_index("group")
    assert list(groups.loc["first", ["runs", "worst_error", "warned"]]) == [100, 0.06, 0.9]


def by_chance(table):
    """Advice wins on average, through a single pair."""
    error = table["error"].mask(table["added"] != "none", 0.02)
    return error.mask((table["added"] == "random") & (table.index < 101), 0.1)


@pytest.mark.parametrize(
    ("changes", "missed"),
    [
        ({"noise": 0.01}, {"rms_error_60_rows_1_percent"}),
        ({"seeds": 99}, {"coverage"}),
        ({"coverage": 0.98}, {"coverage"}),
        ({"coverage": lambda t: t["coverage"].mask(t["seed"] == 0)}, {"coverage"}),
        (
            {"coverage": lambda t: 0.68 + 0.32 * (t["law"] == "first")},
            {"coverage", "least_coverage_by_law"},
        ),
        ({"half_width": lambda t: 2 * t["half_width"]}, {"width_ratio_flow", "width_ratio_probes"}),
        ({"half_width": 0.06}, {"advised_over_random_half_width"}),
        ({"error": by_chance}, {"advised_over_random_error"}),
        ({"warning_codes": "misprint"}, {"warned_if_far_off"}),
        ({"warning_codes": "coarse_mesh"}, {"warned_if_close"}),
    ],
)
def test_each_target_can_be_missed(changes, missed):
    assert {each.name for each in targets(table_of(**changes)) if not each.is_met} == missed


def test_harder_data_counts_for_the_warnings_alone():
    harder = table_of(covered=0, highest=0.33, coverage=0.0, warning_codes="outside_range")
    table = pd.concat([table_of(), harder[harder["added"] == "none"]], ignore_index=True)
    found = {each.name: each for each in targets(table)}
    assert found["coverage"].value == pytest.approx(0.9)
    assert found["warned_if_far_off"].evidence == "40 of 40 runs: 100 %."
    assert found["warned_if_close"].evidence == "0 of 20 runs: 0 %."


def test_the_report_draws_each_run():
    errors, _, added = section(table_of(), SimpleNamespace(stem="intervals")).pictures
    assert [len(axes.lines[0].get_xdata()) for axes in errors.figure.axes] == [200, 800]
    assert added.figure.axes[1].lines[1].get_xydata().ravel() == pytest.approx([0.05, 0.04])


def test_a_users_law_goes_from_the_command_to_the_report(folder, capsys):
    Path("double.py").write_text(OWN_LAW)
    Path("conf/laws").mkdir(parents=True)
    Path("conf/laws/double.yaml").write_text("_target_: double.Double")
    axes = ["+sweep=intervals", *ONE, "law=double", "noise=0", "added=none", "figures=false"]
    assert folder.run(*axes, "output=out") == 0
    (row,) = folder.table("out/intervals.csv").to_dict("records")
    assert 0 < row["error"] < 0.005  # the mesh's
    assert json.loads(Path("out/data/intervals.json").read_text())[0]["law"] == "double"
    (run,) = folder.runs("intervals")
    assert run.data.metrics["error.flow"] == pytest.approx(row["error.flow"])
    again = shlex.split(run.data.tags["command"])[3:]
    assert folder.run(*again, "stage=verify", "reference=out") == 0
    assert "Reproduced: 1 of 1" in capsys.readouterr().out
    assert folder.run("stage=report", "output=out") == 0
    page = Path("out/report.html").read_text("utf-8")
    assert page.count("<h2") == 1
    assert "60 rows, 0 % noise" in page
