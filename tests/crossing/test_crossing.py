"""Seeded mixes of every option and command go through every door and every view.

    a new option     a row in drawn_options.py
    a new command    a function and a row in drawn_records.py, and its events in true_dock.py
    a new check      a generator of findings beside those of its kind, and a row in `CHECKS`
    a mended fault   see known_faults.py

`CROSSING_SEEDS=500 pytest tests/crossing` draws more mixes. To cut a failing one down to a few
records, run `PYTHONPATH=tests/support python tests/crossing/shrink.py SEED`.
"""

import compare_checks
import door_checks
import pytest
import server_checks
import sheet_checks
from known_faults import FAULTS
from mixes import Run, mix_of, seeds

CHECKS = [
    door_checks.check_json_lines,
    door_checks.check_csv,
    door_checks.check_snapshots,
    door_checks.check_stored_changes,
    door_checks.check_verify,
    door_checks.check_replay,
    door_checks.check_schemas,
    sheet_checks.check_report,
    compare_checks.check_compare,
    compare_checks.check_compare_on_the_whole_log,
    server_checks.check_server,
]


class StillThere(Exception):
    """A known fault showed in its own case. Any other exception fails that test."""


def faults_behind(finding, run):
    return {name for name, it in FAULTS.items() if it.explains and it.explains(finding, run)}


def cross(mix, folder):
    """Run every check, and fail on what no known fault explains. Return the faults that showed."""
    run = Run(mix, folder)
    findings = [(it, faults_behind(it, run)) for check in CHECKS for it in check(run)]
    unexplained = [str(finding) for finding, faults in findings if not faults]
    assert not unexplained, "\n".join([f"The mix's files are in {folder}.", *unexplained[:10]])
    return set().union(*(faults for _, faults in findings))


@pytest.mark.parametrize("seed", seeds())
def test_a_mix_is_the_same_at_every_door_and_true_in_every_view(seed, tmp_path):
    cross(mix_of(seed), tmp_path)


def cases():
    for name, fault in FAULTS.items():
        unmended = pytest.mark.xfail(reason=fault.description, raises=StillThere, strict=True)
        for number, case in enumerate(fault.cases, 1):
            marks = [unmended] if fault.explains else []
            yield pytest.param(name, case, id=f"{name}-{number}", marks=marks)


@pytest.mark.parametrize(("name", "case"), list(cases()))
def test_a_case_that_once_went_wrong(name, case, tmp_path):
    if name in cross(case, tmp_path):
        raise StillThere
