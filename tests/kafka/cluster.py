"""A real broker and real worker processes, for the tests and the benchmarks.

Topics are read and written with confluent-kafka, which shares no code with the worker's client.
"""

import itertools
import os
import re
import signal
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request
from collections import defaultdict
from pathlib import Path

import orjson
from confluent_kafka import OFFSET_BEGINNING, Consumer, Producer, TopicPartition
from confluent_kafka.admin import AdminClient, AlterConfigOpType, ConfigEntry, ConfigResource
from prometheus_client.parser import text_string_to_metric_families

from roundpack.events import encode
from roundpack.packer import Packer

ROOT = Path(__file__).resolve().parents[2]
ROUNDPACK = [sys.executable, "-m", "roundpack"]
PATIENCE = 180
"""Seconds. Generous, since a loaded machine must not fail a test."""
QUICK_BROKER = {
    "group.min.session.timeout.ms": 500,
    "log.cleaner.backoff.ms": 200,
    # The controller would otherwise wait out the killed broker's session before it may return.
    "broker.session.timeout.ms": 3000,
    "broker.heartbeat.interval.ms": 500,
}
_ports = itertools.count(20_000 + os.getpid() % 100 * 100)


def free_port():
    """From below the ephemeral range, where no client can take it during a restart."""
    for port in _ports:
        with socket.socket() as probe:
            try:
                probe.bind(("127.0.0.1", port))
            except OSError:
                continue
            return port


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


class Broker:
    def __init__(self, directory, *arguments, settings=None):
        self.port = free_port()
        self.address = f"127.0.0.1:{self.port}"
        self.directory = Path(directory)
        self.client = {"bootstrap.servers": self.address, "log_level": 0}
        self._command = [ROOT / "scripts/kafka", self.port, "--data", self.directory / "kafka"]
        self._command += ["--controller-port", free_port(), *arguments]
        for name, value in (QUICK_BROKER | (settings or {})).items():
            self._command += ["--set", f"{name}={value}"]
        self._process = None

    def start(self):
        log = self.directory / "kafka.log"
        with log.open("a") as output:
            self._process = subprocess.Popen(map(str, self._command), stdout=output, stderr=output)

        def listening():
            assert self._process.poll() is None, log.read_text()
            with socket.socket() as probe:
                return probe.connect_ex(("127.0.0.1", self.port)) == 0

        wait_for(listening, "the broker", patience=600)  # The first run downloads it.
        AdminClient(self.client).list_topics(timeout=PATIENCE)
        return self

    def kill(self):
        if self._process:
            self._process.kill()
            self._process.wait()

    def administer(self, method, *arguments):
        admin = AdminClient(self.client)
        futures = getattr(admin, method)(*arguments)
        return [future.result(PATIENCE) for future in futures.values()]

    def configure(self, topic, settings):
        entries = [
            ConfigEntry(name, str(value), incremental_operation=AlterConfigOpType.SET)
            for name, value in settings.items()
        ]
        resource = ConfigResource("topic", topic, incremental_configs=entries)
        self.administer("incremental_alter_configs", [resource])

    def partitions(self):
        topics = AdminClient(self.client).list_topics(timeout=PATIENCE).topics
        return {name: len(topic.partitions) for name, topic in topics.items()}


class Worker:
    def __init__(self, command, log, variables):
        self._log = log
        with log.open("w") as output:
            self.process = subprocess.Popen(
                command, stdout=output, stderr=output, env=environment(**variables)
            )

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

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        return self.process.wait(PATIENCE)

    def kill(self):
        return self.stop(signal.SIGKILL)


class Reader:
    """Every committed message of a topic, from the beginning."""

    def __init__(self, broker, topic, **settings):
        count = wait_for(lambda: broker.partitions().get(topic), topic)
        self._consumer = Consumer(
            broker.client
            | {
                "group.id": "unused",
                "enable.auto.commit": False,
                "isolation.level": "read_committed",
                "fetch.wait.max.ms": 50,
                "fetch.queue.backoff.ms": 10,
                "reconnect.backoff.max.ms": 500,
            }
            | settings
        )
        self._consumer.assign([TopicPartition(topic, n, OFFSET_BEGINNING) for n in range(count)])
        self.messages = []

    def poll(self, seconds=0.02, most=100_000):
        fetched = [each for each in self._consumer.consume(most, seconds) if not each.error()]
        self.messages += fetched
        return fetched

    def close(self):
        self._consumer.close()


class Site:
    """One prefix on a broker, with its workers."""

    _numbers = itertools.count()

    def __init__(self, broker, directory):
        self.broker = broker
        self.directory = Path(directory)
        self.prefix = f"site{next(self._numbers)}"
        self.arguments = ["--broker", broker.address, "--prefix", self.prefix]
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

    def producer(self, **settings):
        return Producer(
            self.broker.client
            | {"enable.idempotence": True, "reconnect.backoff.max.ms": 500}
            | settings
        )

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

    def worker(self, *arguments, sabotage=None, **variables):
        launcher = ROUNDPACK
        if sabotage:
            launcher = [sys.executable, Path(__file__).with_name("sabotage.py"), sabotage]
        options = [*self.arguments, "--port", 0, "--session-timeout", 2, *arguments]
        log = self.directory / f"{self.prefix}-worker{len(self.workers)}.log"
        self.workers.append(Worker(map(str, [*launcher, "worker", *options]), log, variables))
        return self.workers[-1]

    def reader(self, name):
        if name not in self._readers:
            self._readers[name] = Reader(self.broker, self.topic(name))
        return self._readers[name]

    def read(self, name, count):
        """The topic's messages, once there are at least `count`. Waits for as long as more come."""
        reader = self.reader(name)

        def more():
            if fetched := reader.poll():
                return fetched
            running = any(worker.alive for worker in self.workers)
            fetched = running or reader.poll(2.0)
            assert fetched, "no worker is running:\n" + "".join(w.log for w in self.workers)
            return not running

        while len(reader.messages) < count:
            wait_for(more, f"{count} messages in {name}, with {len(reader.messages)} so far")
        return reader.messages

    def events(self, count):
        """By lane, as bytes: at least `count`, and any that follow hard on them."""
        self.read("events", count)
        while self.reader("events").poll(0.2):
            pass
        return by_lane(self.reader("events").messages)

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
