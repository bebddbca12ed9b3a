"""Comparison with published record radii, read from a CSV file with columns `n` and `radius`."""

import csv
from collections.abc import Callable, Iterator
from pathlib import Path

RANGE_ENDS = {
    "square": (30, 100, 400),
    "triangle": (11, 15, 100),
    "cube": (32, 100, 400),
}


def read_records(path: Path) -> dict[int, float]:
    """Published lists are not monotone, so a count gets the best radius of any count above it."""
    listed = {}
    with path.open(newline="", encoding="utf-8-sig") as file:
        rows = csv.DictReader(file)
        for row in rows:
            try:
                count, radius = int(row["n"]), float(row["radius"])
                if count < 1 or not 0 < radius <= 0.5:
                    raise ValueError
            except (KeyError, TypeError, ValueError):
                raise ValueError(
                    f"{path}, line {rows.line_num}: expected a count under 'n' "
                    "and a radius of at most 0.5 under 'radius'"
                ) from None
            listed[count] = radius
    if not listed:
        raise ValueError(f"{path} holds no records")
    best = 0.0
    for count in sorted(listed, reverse=True):
        listed[count] = best = max(best, listed[count])
    return listed


def gap_table(
    form: str, records: dict[int, float], radius: Callable[[int], float]
) -> Iterator[str]:
    """Markdown rows: form, counts, records, the mean gap, and the worst with its count."""
    first = 1
    for last in (*RANGE_ENDS[form], max(records)):
        gaps = {n: 1 - radius(n) / records[n] for n in records if first <= n <= last}
        if gaps:
            worst = max(gaps, key=gaps.__getitem__)
            mean = sum(gaps.values()) / len(gaps)
            cells = form, f"{first}-{last}", len(gaps), _share(mean), _share(gaps[worst]), worst
            yield "| {} | {} | {} | {} | {} (n = {}) |".format(*cells)
        first = last + 1


def _share(gap: float) -> str:
    return f"{gap:.0e}" if abs(gap) < 5e-5 else f"{gap:.2%}"
