"""Write agent_v1.json: the table and the lanes topic that the example Faust app leaves behind."""

import json
import random
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "kafka"))

from agent_suite import goods
from brokers import Cluster
from cluster import Reader, Site, packed
from confluent_kafka.admin import NewTopic
from faust_apps import EXAMPLE_OPTIONS, start_app, wait_for_events


def sample(site):
    items = site.topic("items")
    lanes, changelog = (f"{site.prefix}-roundpack-{items}-{end}" for end in ("lanes", "changelog"))
    site.cluster.administer("create_topics", [NewTopic(t, 1) for t in (items, lanes, changelog)])
    records = goods(12, 2, random.Random(3))[:12]
    app = start_app(site, forked=False)
    for count in (6, 12):
        site.produce(records[count - 6 : count])
        wait_for_events(site, packed(records[:count], **EXAMPLE_OPTIONS))
    app.stop()
    rows = Reader.whole(site.cluster, changelog)
    return {
        "items_topic": items,
        "lanes_topic": lanes,
        "lanes": [message.value().decode() for message in Reader.whole(site.cluster, lanes)],
        "table": {row.key().decode(): row.value().decode("latin-1") for row in rows},
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as directory:
        cluster = Cluster(directory)
        try:
            with Site(cluster.start(), directory) as site:
                text = json.dumps(sample(site), indent=1)
        finally:
            cluster.kill()
    Path(__file__).with_name("agent_v1.json").write_text(text + "\n")
