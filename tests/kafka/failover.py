"""One broker of three fails while the others take over, and every command must carry on."""

import itertools
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor

import orjson
from cluster import PATIENCE, wait_for

from roundpack.kafka.topics import home_of

ROLES = ("state-leader", "items-leader", "transaction-coordinator", "group-coordinator")
FAILOVERS = tuple(f"failover:{how}:{role}" for how in ("kill", "freeze", "stop") for role in ROLES)
_rounds = itertools.count()


def holder(site, role, partition, witness):
    """The number of the broker that has this role for a partition, as `witness` sees it."""
    topic, key = {
        "state-leader": (site.topic("state"), None),
        "items-leader": (site.topic("items"), None),
        "transaction-coordinator": ("__transaction_state", site.topic(f"workers.{partition}")),
        "group-coordinator": ("__consumer_offsets", site.topic("workers")),
    }[role]
    partitions = witness.metadata().topics[topic].partitions
    return partitions[_java_hash(key) % len(partitions) if key else partition].leader


def _java_hash(text):
    """The absolute value of `String.hashCode`, by which Kafka picks a coordinator."""
    value = sum(ord(letter) * 31**place for place, letter in enumerate(reversed(text))) % 2**32
    return min(value, 2**32 - value)


def probes(homes):
    """An item in a new lane for each partition."""
    turn = next(_rounds)
    lanes = {home_of(name := f"probe-{turn}-{n}", homes): name for n in range(50 * homes)}
    return [{"id": name, "radius": 0.1, "lane": name} for name in lanes.values()]


def first_named(victim, cluster):
    others = [broker.address for broker in cluster.brokers if broker is not victim]
    return ["--broker", ",".join([victim.address, *others])]


def fail_over(site, fault, options, replace_worker, rng):
    """Return the records that were sent, and answered, while the broker was down."""
    _, how, role = fault.split(":")
    cluster = site.cluster
    homes = cluster.partitions()[site.topic("state")]
    partition, records = rng.randrange(homes), probes(homes)
    victim = cluster.brokers[holder(site, role, partition, cluster.brokers[0]) - 1]
    broker, reader = first_named(victim, cluster), site.reader("events")
    waiting = {record["lane"].encode() for record in records}
    marks = [orjson.dumps(record["id"]) for record in records]

    def answered():
        waiting.difference_update(message.key() for message in reader.poll())
        return not waiting

    with site.tail("--from-beginning", *broker) as printed, ThreadPoolExecutor() as pool:
        wait_for(printed, "tail to start")
        getattr(victim, how)()
        started = time.monotonic()
        if role == "state-leader":  # So that the state is loaded from a leader that is brand new.
            replace_worker()
        # These start while the cluster still names the victim as a leader.
        replay = pool.submit(site.run, "replay", *broker, *options)
        site.send(records, *broker)
        wait_for(answered, f"an event in every partition, with broker {victim.number} down")
        print(f"every partition had answered {time.monotonic() - started:.0f} s after {fault}")
        assert "identical" in replay.result().stdout.lower()
        wait_for(lambda: all(map(printed().__contains__, marks)), "tail to catch up")
        assert_whole_lanes(printed())
    witness = next(each for each in cluster.brokers if each is not victim)
    assert holder(site, role, partition, witness) != victim.number
    if how == "stop":
        victim.process.wait(PATIENCE)
    cluster.start()
    return records


def assert_whole_lanes(lines):
    numbers = defaultdict(itertools.count)
    for event in map(orjson.loads, lines.splitlines()):
        assert event["seq"] == next(numbers[event["lane"]]), event
