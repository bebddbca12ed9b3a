"""Running instances of a Faust app on a site, and comparing its events with a `Packer`'s."""

import importlib
import os
import subprocess
import sys
from collections import defaultdict

import orjson
from cluster import ROOT, Worker, environment, free_port, wait_for
from forking import Forked

EXAMPLE = ROOT / "examples/faust_app.py"
EXAMPLE_OPTIONS = {"bin": "eur", "max_open": 2, "max_height": 1800, "max_weight": "1000kg"}
QUICK = {
    "BROKER_SESSION_TIMEOUT": "2",
    "BROKER_HEARTBEAT_INTERVAL": "0.3",
    "BROKER_COMMIT_INTERVAL": "0.5",
}
NO_FAULT = {"skipped": 0, "contradicted": 0, "different": 0, "out of order": 0}


class Instance(Worker):
    """One `faust worker` process."""

    port = None

    def has_lanes(self):
        """Whether it has recovered its table, and has partitions to pack."""
        assert self.alive, self.log
        return any(name.startswith("consumer_lag_messages:") for name in self.metrics())


def _run_app(path, arguments, variables):
    os.environ.update(variables)
    sys.path.insert(0, str(path.parent))
    sys.argv = ["faust", *arguments]
    importlib.import_module(path.stem).app.main()


def start_app(site, path=EXAMPLE, *, forked=True, data=None, **variables):
    """Start an instance of the app in this file. Forking it saves the seconds of its imports."""
    number, port = len(site.workers), free_port()
    log = site.directory / f"{site.prefix}-instance{number}.log"
    data = site.directory / f"{site.prefix}-data{number if data is None else data}"
    arguments = ["--datadir", str(data), "worker", "--loglevel", "info"]
    arguments += ["--web-bind", "127.0.0.1", "--web-host", "127.0.0.1", "--web-port", str(port)]
    brokers = ";".join(f"kafka://{broker.address}" for broker in site.cluster.brokers)
    variables = QUICK | {"WAREHOUSE": site.prefix, "BROKER_URL": brokers} | variables
    with log.open("w") as output:
        if forked:
            process = Forked(log, environment(), _run_app, path, arguments, variables)
        else:
            process = subprocess.Popen(
                [sys.executable, "-m", "faust", "-A", path.stem, *arguments],
                cwd=path.parent,
                stdout=output,
                stderr=output,
                env=environment(**variables),
            )
    site.workers.append(instance := Instance(process, log))
    instance.port = port
    return instance


def without_repeats(messages):
    """By lane, each event as it first came; and how many later copies differ from the first."""
    first, contradicted = defaultdict(dict), 0
    for message in messages:
        lane, value = message.key().decode(), message.value()
        contradicted += first[lane].setdefault(orjson.loads(value)["seq"], value) != value
    return dict(first), contradicted


def faults_in(messages, expected):
    """How these messages, without their repeats, differ from each lane's expected events."""
    first, contradicted = without_repeats(messages)
    counts = NO_FAULT | {"contradicted": contradicted}
    for lane in first.keys() | expected.keys():
        got, due = first.get(lane, {}), expected.get(lane, [])
        counts["skipped"] += len(set(range(len(due))) - got.keys())
        counts["different"] += sum([event] != due[seq : seq + 1] for seq, event in got.items())
        counts["out of order"] += list(got) != sorted(got)
    return counts


def wait_for_events(site, expected, topic="events"):
    """The topic's messages, once each lane's last expected `seq` is among them."""
    reader = site.reader(topic)
    awaited = {(lane, len(events) - 1) for lane, events in expected.items()}
    fetched = list(reader.messages)

    def more():
        assert any(each.alive for each in site.workers), "no instance is running"
        return reader.poll()

    while True:
        awaited -= {(m.key().decode(), orjson.loads(m.value())["seq"]) for m in fetched}
        if not awaited:
            return reader.messages
        fetched = wait_for(more, f"the last events of {sorted(awaited)}")
