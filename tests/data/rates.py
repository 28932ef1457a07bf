"""The rates in docs/table-checks.md. Run it as `python tests/data/rates.py`."""

from functools import partial

import numpy as np
import tables

FIRST_SEED, TRIALS = 50_000, 40
MODERATE = {
    "law": ["linear", "softening", "saturating", "root", "square", "steel", "S-shaped"],
    "spacing": ["even", "from zero", "logarithmic", "random"],
    "noise_kind": ["relative", "both columns", "absolute"],
}


def whole(fault, code, seed, dim, **kind):
    return code in [each.code for each in tables.faulty(seed, fault, dim, **kind).findings()]


def misprint(slip, at_end, seed, dim, **kind):
    place = seed // 2 % 2 if at_end else np.random.default_rng(seed).uniform(0.2, 0.8)
    column = ("flux", "gradient")[seed % 2]
    table, row = tables.misprinted(tables.honest(seed, dim, **kind), slip, column, place)
    return any(
        each.code == "misprint" and each.startswith(f"<{row}> ") for each in table.findings()
    )


IN_BOTH = {
    "Two curves, 30 to 100 % apart": partial(whole, tables.two_curves, "two_branches"),
    "An offset of 5 to 30 %": partial(whole, tables.offset, "flux_offset"),
    "An inner row ten times too large": partial(misprint, "ten times", False),
    "An end row ten times too large": partial(misprint, "ten times", True),
    "A wrong leading digit in an inner row": partial(misprint, "digit", False),
    "A wrong leading digit in an end row": partial(misprint, "digit", True),
}
IN_CURVES = {
    name: partial(whole, fault, code, both_signs=[True])
    for name, fault, code in (
        ("A loop", tables.loop, "two_branches"),
        ("One branch of a loop", tables.one_branch, "flux_offset"),
        ("Signs that differ by 25 % or more", tables.rectifier, "unequal_signs"),
    )
}


def false_alarms():
    print("| Honest tables that get a warning | Without noise | With noise |\n|---|---|---|")
    for name, dim, count in (("Curves", 1, 2000), ("2D samples", 2, 1000), ("3D samples", 3, 500)):
        drawn = (tables.honest(FIRST_SEED + seed, dim) for seed in range(count))
        noisy, accused = np.array([(t.kind["noise"] > 0, bool(t.findings())) for t in drawn]).T
        cells = (f"{accused[rows].sum()} of {rows.sum():,}" for rows in (~noisy, noisy))
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def detection(title, faults, dim, counts):
    print(f"\n| {title} | {' | '.join(f'{n:,} rows' for n in counts)} |\n|---|---|---|---|")
    for name, is_found in faults.items():

        def rate(count, noise, is_found=is_found):
            seeds, kind = FIRST_SEED + np.arange(TRIALS), {"count": [count], "noise": [noise]}
            return round(100 * np.mean([is_found(s, dim, **MODERATE, **kind) for s in seeds]))

        print(f"| {name} | {' | '.join(f'{rate(n, 0)}, {rate(n, 0.01)}' for n in counts)} |")


if __name__ == "__main__":
    false_alarms()
    detection("Fault in a curve", IN_CURVES | IN_BOTH, 1, (8, 20, 100))
    detection("Fault in 2D samples", IN_BOTH, 2, (20, 100, 1000))
