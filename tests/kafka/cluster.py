"""Real worker processes on a real cluster, for the tests and the benchmarks.

Topics are read and written with confluent-kafka, which shares no code with the worker's client.
"""

import fcntl
import itertools
import os
import re
import signal
import socket
import subprocess
import sys
import tempfile
import time
import urllib.error
import urllib.request
from collections import defaultdict
from contextlib import closing, contextmanager
from pathlib import Path

import orjson
from confluent_kafka import OFFSET_BEGINNING, Consumer, KafkaError, Producer, TopicPartition
from forking import Forked, run_worker
from prometheus_client.parser import text_string_to_metric_families

from roundpack.model.events import encode
from roundpack.packer import Packer

ROOT = Path(__file__).resolve().parents[2]
ROUNDPACK = [sys.executable, "-m", "roundpack"]
PATIENCE = 180
"""Seconds. Generous, since a loaded machine must not fail a test."""
PORTS = range(20_000, 30_000)
"""Below the ephemeral range, where no client can take one during a restart."""
_claims = []


def free_port():
    """A port that no other test process is given for as long as this one lives."""
    locks = Path(tempfile.gettempdir(), f"roundpack-ports-{os.getuid()}")
    locks.mkdir(exist_ok=True)
    for port in PORTS:
        claim = (locks / str(port)).open("w")
        try:
            fcntl.flock(claim, fcntl.LOCK_EX | fcntl.LOCK_NB)
            with socket.socket() as probe:
                probe.bind(("127.0.0.1", port))
        except OSError:
            claim.close()
            continue
        _claims.append(claim)
        return port
    raise AssertionError("no port is free")


def wait_for(condition, what, patience=PATIENCE):
    deadline = time.monotonic() + patience
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return result


def http_get(port, path):
    """Status and text; the status is None if nothing listens."""
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with opener.open(f"http://127.0.0.1:{port}{path}", timeout=60) as response:
            return response.status, response.read().decode()
    except urllib.error.HTTPError as error:
        return error.code, error.read().decode()
    except OSError:
        return None, ""


def environment(**variables):
    return {k: v for k, v in os.environ.items() if not k.startswith("ROUNDPACK_")} | variables


class Worker:
    def __init__(self, process, log):
        self.process = process
        self._log = log

    @property
    def log(self):
        return self._log.read_text()

    @property
    def alive(self):
        return self.process.poll() is None

    @property
    def port(self):
        def announced():
            assert self.alive, self.log
            return re.search(r":(\d+)/metrics", self.log)

        return int(wait_for(announced, "the worker's port")[1])

    def wait_ready(self):
        wait_for(lambda: http_get(self.port, "/readyz")[0] == 200, "the worker to be ready")
        return self

    def metrics(self):
        """By name, summed over labels, and by `name:label`."""
        values = defaultdict(float)
        for family in text_string_to_metric_families(http_get(self.port, "/metrics")[1]):
            for sample in family.samples:
                name = sample.name.removeprefix("roundpack_")
                values[name] += sample.value
                for label in sample.labels.values():
                    values[f"{name}:{label}"] = sample.value
        return dict(values)

    def counted(self, name, count):
        """The metrics, once this one has reached `count`. Readers can hear of a commit first."""
        wait_for(lambda: self.metrics()[name] >= count, f"{name} to reach {count}")
        return self.metrics()

    def wait_log(self, words):
        def said():
            alive, log = self.alive, self.log
            assert alive or words in log, log
            return words in log

        wait_for(said, f"the worker to say {words!r}")
        return self

    def refusal(self):
        """Its log, once it has stopped by itself with an error that it explained."""
        assert self.process.wait(PATIENCE) == 2, self.log
        assert "Traceback" not in self.log
        return self.log

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        return self.process.wait(PATIENCE)

    def kill(self):
        return self.stop(signal.SIGKILL)


class Reader:
    """Every committed message of a topic, from the beginning."""

    def __init__(self, cluster, topic, **settings):
        count = wait_for(lambda: cluster.partitions().get(topic), topic)
        self._consumer = Consumer(
            cluster.client
            | {
                "group.id": "unused",
                "enable.auto.commit": False,
                "isolation.level": "read_committed",
                "fetch.wait.max.ms": 50,
                "fetch.queue.backoff.ms": 10,
            }
            | settings
        )
        self._consumer.assign([TopicPartition(topic, n, OFFSET_BEGINNING) for n in range(count)])
        self.messages = []
        self._unfinished = set(range(count))

    def poll(self, seconds=0.02, most=100_000):
        fetched = []
        for each in self._consumer.consume(most, seconds):
            if not (error := each.error()):
                fetched.append(each)
            elif error.code() == KafkaError._PARTITION_EOF:
                self._unfinished.discard(each.partition())
        self.messages += fetched
        return fetched

    @classmethod
    def whole(cls, cluster, topic):
        """All that is committed by now."""
        with closing(cls(cluster, topic, **{"enable.partition.eof": True})) as reader:
            while reader._unfinished:
                wait_for(lambda: reader.poll() or not reader._unfinished, f"the end of {topic}")
            return reader.messages

    def close(self):
        self._consumer.close()


class Site:
    """One prefix on a cluster, with its workers."""

    _numbers = itertools.count()

    def __init__(self, cluster, directory):
        self.cluster = cluster
        self.directory = Path(directory)
        self.prefix = f"site{next(self._numbers)}"
        self.arguments = ["--broker", cluster.address, "--prefix", self.prefix]
        self.workers = []
        self._readers = {}

    def __enter__(self):
        return self

    def __exit__(self, kind, *_):
        for number, worker in enumerate(self.workers):
            if kind is AssertionError:
                print(f"Worker {number}, status {worker.process.poll()}:\n{worker.log[-3000:]}")
            worker.kill()
        for reader in self._readers.values():
            reader.close()

    def topic(self, name):
        return f"{self.prefix}.{name}"

    def run(self, command, *arguments, status=0, input=None, **variables):
        finished = subprocess.run(
            [*ROUNDPACK, command, *self.arguments, *map(str, arguments)],
            input=input,
            capture_output=True,
            text=True,
            env=environment(**variables),
            timeout=10 * PATIENCE,
        )
        assert finished.returncode == status, finished.stdout + finished.stderr
        return finished

    def send(self, records, *arguments):
        """Through a file, so each record's `_line` is its place in `records`, from 1."""
        path = self.directory / f"{self.prefix}.jsonl"
        path.write_bytes(b"".join(orjson.dumps(record) + b"\n" for record in records))
        return self.run("send", path, *arguments)

    @contextmanager
    def tail(self, *arguments):
        """Gives a function that returns the whole lines printed so far."""
        output = self.directory / f"{self.prefix}-tail.jsonl"
        with output.open("w") as file:
            command = [*ROUNDPACK, "tail", *self.arguments, *arguments]
            process = subprocess.Popen(command, stdout=file, env=environment())

        def printed():
            assert process.poll() is None, "tail has stopped"
            text = output.read_bytes()
            return text[: text.rfind(b"\n") + 1]

        try:
            yield printed
        finally:
            process.kill()
            process.wait()

    def producer(self, **settings):
        return Producer(self.cluster.client | {"enable.idempotence": True} | settings)

    def produce(self, messages, **settings):
        """Each is a record or array, bytes, or a tuple of either and `produce` arguments."""
        producer, failures = self.producer(**settings), []
        for message in messages:
            value, arguments = message if isinstance(message, tuple) else (message, {})
            if isinstance(value, dict):
                arguments = {"key": value.get("lane", "default")} | arguments
            producer.produce(
                self.topic("items"),
                orjson.dumps(value) if isinstance(value, dict | list) else value,
                on_delivery=lambda error, _: error and failures.append(error),
                **arguments,
            )
        assert producer.flush(PATIENCE) == 0
        assert not failures

    def worker(self, *arguments, sabotage="", command=None, **variables):
        """It is forked, unless it has a `command` to start it with, or variables."""
        options = ["worker", *self.arguments, "--port", 0, "--session-timeout", 2, *arguments]
        options = [*map(str, options)]
        log = self.directory / f"{self.prefix}-worker{len(self.workers)}.log"
        with log.open("w") as output:
            if command or variables:
                process = subprocess.Popen(
                    [*(command or ROUNDPACK), *options],
                    stdout=output,
                    stderr=output,
                    env=environment(**variables),
                )
            else:
                process = Forked(log, environment(), run_worker, options, sabotage)
        self.workers.append(Worker(process, log))
        return self.workers[-1]

    def reader(self, name):
        if name not in self._readers:
            self._readers[name] = Reader(self.cluster, self.topic(name))
        return self._readers[name]

    def read(self, name, count):
        """The topic's messages, once there are at least `count`. Waits for as long as more come."""
        reader = self.reader(name)

        def more():
            running = any(worker.alive for worker in self.workers)
            if not (fetched := reader.poll()) and not running:
                written = len(Reader.whole(self.cluster, self.topic(name)))
                assert written >= count, f"no worker is running, and {name} ends at {written}"
            return fetched

        while len(reader.messages) < count:
            wait_for(more, f"{count} messages in {name}, with {len(reader.messages)} so far")
        return reader.messages

    def events(self, count):
        """By lane, as bytes: at least `count`, and any that follow hard on them."""
        self.read("events", count)
        while self.reader("events").poll(0.2):
            pass
        return by_lane(self.reader("events").messages)

    def all_answered(self):
        """Whether the group has acknowledged the items up to their end."""
        count = self.cluster.partitions()[self.topic("items")]
        places = [TopicPartition(self.topic("items"), number) for number in range(count)]
        with closing(Consumer(self.cluster.client | {"group.id": self.topic("workers")})) as group:
            return all(
                max(place.offset, 0) == group.get_watermark_offsets(place, PATIENCE)[1]
                for place in group.committed(places, PATIENCE)
            )

    def assert_events(self, expected):
        assert differences(self.events(total(expected)), expected) == NO_DIFFERENCE


def by_lane(messages):
    lanes = defaultdict(list)
    for message in messages:
        lanes[message.key().decode()].append(message.value())
    return dict(lanes)


def packed(records, **options):
    """By lane, the events that these records must give."""
    packer, lanes = Packer(**options), defaultdict(list)
    for record in records:
        for event in packer.feed(record):
            lanes[event["lane"]].append(encode(event))
    return dict(lanes)


def total(lanes):
    return sum(map(len, lanes.values()))


NO_DIFFERENCE = {"lost": 0, "repeated": 0, "different": 0, "out of order": 0}


def differences(seen, expected):
    counts = dict(NO_DIFFERENCE)
    for lane in seen.keys() | expected.keys():
        got, due = seen.get(lane, []), expected.get(lane, [])
        if got == due:
            continue
        numbers = [orjson.loads(event)["seq"] for event in got]
        counts["lost"] += len(set(range(len(due))) - set(numbers))
        counts["repeated"] += len(numbers) - len(set(numbers))
        counts["different"] += sum([e] != due[n : n + 1] for n, e in zip(numbers, got, strict=True))
        counts["out of order"] += sum(a > b for a, b in itertools.pairwise(numbers))
    return counts


def spread(records, lanes):
    return [record | {"lane": f"dock-{index % lanes}"} for index, record in enumerate(records)]


def flushes(records):
    names = dict.fromkeys(record.get("lane", "default") for record in records)
    return [{"command": "flush", "lane": name} for name in names]
