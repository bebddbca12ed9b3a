"""A packing agent for someone else's Faust app, on the public API of Faust and aiokafka alone.

    items topic ──► Router ──► lanes topic ──► LaneKeeper ──► events topic

The `Router` decodes each message, and sends its records to their lanes' home partitions. There a
`LaneKeeper` packs them. Both are `Follower`s, which keep their state in one Faust table.

Faust is imported only when `packing_agent` is called.
"""

from collections.abc import Callable, Mapping
from typing import Any, Unpack

from roundpack.model.options import DECLARED
from roundpack.model.options.keywords import KeywordOptions
from roundpack.packer import Packer


def packing_agent(
    app: Any,
    items_topic: Any,
    events_topic: Any,
    *,
    decode: Callable[[Any], Any] | None = None,
    name: str | None = None,
    bin: str = "square",
    lanes: Mapping[str, Mapping[str, Any]] | None = None,
    known_lanes: bool = False,
    **options: Unpack[KeywordOptions],
) -> Any:
    """Add an agent to a Faust app that packs the records of one topic, and return the agent.

    Each topic is a Faust topic or a name. `decode` turns a message's value into a record, a list
    of them, or None. `name` names the agent and its table, and the rest are `Packer`'s options.
    The agent's `metrics` is a Prometheus collector.

    After a crash an event may come again, with the same `lane`, `seq` and content.
    """
    from roundpack.kafka.agent.wiring import Wiring

    if unknown := sorted(options.keys() - DECLARED.keys()):
        raise TypeError(f"packing_agent() got an unexpected keyword argument {unknown[0]!r}")
    config = Packer(bin, lanes=lanes, known_lanes=known_lanes, **options).config
    return Wiring(app, items_topic, events_topic, config, decode, name).agent
