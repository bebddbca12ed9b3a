"""One worker on a real broker answers all the usual mixes at once, as the library does."""

import sys
from pathlib import Path

import pytest
from mixes import USUAL_SEEDS, Mix, Run, mix_of

from needs import need

sys.path.append(str(Path(__file__).parents[1] / "kafka"))
from brokers import Cluster
from cluster import Site, packed


@pytest.fixture
def cluster(tmp_path):
    need("java")
    need("mvn")
    running = Cluster(tmp_path)
    try:
        yield running.start()
    finally:
        running.kill()


def side_by_side(seeds):
    """The mixes as one, in which each has lanes of its own, and they take turns."""
    lanes, streams = {}, []
    for seed in seeds:
        keywords, records = mix_of(seed)
        shared = {name: it for name, it in keywords.items() if "lanes" not in name}
        for name, own in {"default": {}, **keywords.get("lanes", {})}.items():
            lanes[f"{name}-{seed}"] = shared | own
        streams.append([it | {"lane": f"{it.get('lane', 'default')}-{seed}"} for it in records])
    return Mix({"lanes": lanes}, [record for turn in zip(*streams, strict=True) for record in turn])


def test_a_worker_gives_the_librarys_events_across_a_restart(cluster, tmp_path):
    run = Run(side_by_side(USUAL_SEEDS), tmp_path / "run")
    with Site(cluster, tmp_path) as site:
        done = 0
        for stop in run.stops:
            worker = site.worker("--config", run.config).wait_ready()
            site.produce(run.records[done:stop])
            site.assert_events(packed(run.records[:stop], **run.keywords))
            assert worker.stop() == 0
            done = stop
