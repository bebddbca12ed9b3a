"""What was released keeps working: its names, and the samples of what it stored.

At a release, put the new lines of `names_today()` in `samples/names-VERSION.txt`, with a `route`
line for each new path, and those of `required_today()` in `samples/required-VERSION.txt`. Add the
new samples to `samples/RELEASED`. They never change after that.
"""

import hashlib
import io
import json
import pickle
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

import roundpack
import surface
from roundpack.kafka.worker.metrics import WorkerMetrics
from roundpack.lane.metrics import Metrics
from roundpack.verification.verifier import Verifier

SAMPLES = Path(__file__).parent / "samples"
RELEASED = {line for path in SAMPLES.glob("names-*.txt") for line in path.read_text().splitlines()}
ROUTES = sorted(line for line in RELEASED if line.startswith("route "))
REQUIRED = {line for p in SAMPLES.glob("required-*.txt") for line in p.read_text().splitlines()}


def names_today():
    return {
        *surface.library(),
        *surface.commands(),
        *surface.metrics("serve", Metrics(list)),
        *surface.metrics("worker", WorkerMetrics(list, lambda: {0: 0})),
    }


def schemas():
    """Those of what roundpack writes. A record may come to need less, which breaks nobody."""
    names = ("event.schema.json", "openapi.yaml", "asyncapi.yaml")
    return {
        name: yaml.safe_load((SAMPLES.parents[1] / "schemas" / name).read_text()) for name in names
    }


def required_today(documents=None):
    named = (documents or schemas()).items()
    return {line for name, schema in named for line in surface.required_fields(schema, name)}


def test_a_field_that_a_released_schema_requires_is_still_required():
    assert len(REQUIRED) > 50
    assert REQUIRED - required_today() == set()


def test_a_required_field_that_becomes_optional_is_noticed():
    changed = schemas()
    changed["event.schema.json"]["$defs"]["placement"]["required"].remove("center")
    assert REQUIRED - required_today(changed) == {"event.schema.json/$defs/placement center"}


def test_a_packer_that_release_1_1_pickled_goes_on():
    """The sample holds the packer and its events so far: six items in each of two lanes."""
    packer, events = pickle.loads((SAMPLES / "packer-1.1.pickle").read_bytes())
    for lane in ("default", "stacked"):
        (again,) = packer.add(id="item-5", diameter=585, height=800, weight=90, lane=lane)
        (placed,) = packer.add(id="new", diameter=100, height=800, weight=9, lane=lane)
        assert (again["type"], placed["type"]) == ("duplicate", "placement")
        events += [again, placed, *packer.flush(lane)]
    verifier = Verifier()
    for event in events:
        verifier.check(event)
    assert verifier.finish(all_closed=True)["placed"] == packer.summary()["placed"] == 14


OPEN_PICKLE = """
import json, pickle, sys
events, bins, *others = pickle.load(open(sys.argv[1], "rb"))
import roundpack
print(json.dumps([
    len(bins),
    [each.svg() for each in bins] == [each.svg() for each in roundpack.bins_of(events)],
    [(item.id, item.center, item.length) for each in bins for item in each.items]
    == [(e["item"], tuple(e["center"]), None) for e in events if e["type"] == "placement"],
    [each.warnings + each.removed for each in bins],
    pickle.loads(pickle.dumps([bins, others])) == [bins, others],
    [each == roundpack.Plan.load(sys.argv[2]) == roundpack.Plan.parse(each.as_json())
     for each in others if isinstance(each, roundpack.Plan)],
]))
"""


@pytest.mark.parametrize(("release", "plans"), [("1.0", []), ("1.1", [True]), ("1.2", [True])])
def test_bins_and_plans_that_a_release_pickled_open_before_roundpack_is_imported(release, plans):
    """Each sample holds some events, their bins, and any plan and offer that its release had."""
    files = SAMPLES / f"classes-{release}.pickle", SAMPLES / "plan_v1.json"
    found = subprocess.check_output([sys.executable, "-c", OPEN_PICKLE, *files])
    assert json.loads(found) == [2, True, True, [[], []], True, plans]


def test_public_classes_pickle_under_their_public_names():
    packer = roundpack.Packer("eur")
    bins = roundpack.bins_of(packer.add(diameter=585))
    things = [bins, roundpack.Plan.load(SAMPLES / "plan_v1.json"), roundpack.Offer("eur", 12)]
    modules = set()

    class Reader(pickle.Unpickler):
        def find_class(self, module, name):
            modules.add(module)
            return super().find_class(module, name)

    pickled = pickle.dumps([things, packer, roundpack.OptionsError("why")])
    assert Reader(io.BytesIO(pickled)).load()[0] == things
    assert modules == {"builtins", "roundpack"}


def test_every_released_name_is_still_there():
    kept = {line for line in RELEASED if not line.startswith(("required ", "route "))}
    assert len(kept) > 400
    assert kept - names_today() == set()


def test_nothing_released_has_come_to_need_another_argument():
    released = {line.split()[1] for line in RELEASED if line.startswith(("argument ", "command "))}
    required = {line for line in names_today() if line.startswith("required ")}
    assert {line for line in required if line.split()[1] in released} - RELEASED == set()


@pytest.mark.parametrize("route", ROUTES)
def test_every_released_route_answers(served, route):
    _, method, path = route.split()
    served.post({"id": "drum", "diameter": 585})
    answer = served.post([]) if method == "POST" else served.get(path)
    assert answer.status == 200 or (path, answer.status) == ("/readyz", 503)


@pytest.mark.parametrize("line", (SAMPLES / "RELEASED").read_text().splitlines())
def test_a_released_sample_is_never_made_again(line):
    digest, name = line.split()
    assert hashlib.sha256((SAMPLES / name).read_bytes()).hexdigest() == digest
