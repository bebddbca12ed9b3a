"""`roundpack worker`: pack the items that arrive on a Kafka topic."""

import logging
import math
import os
import signal
import sys
import traceback
from typing import Annotated

from roundpack.cli.broker import BrokerOptions, NewTopicOptions, required
from roundpack.cli.console import warn
from roundpack.cli.flags import Setting
from roundpack.cli.options import PackingOptions
from roundpack.errors import OptionsError, RoundpackError
from roundpack.kafka.internals.environment import hide_from_faust
from roundpack.kafka.internals.libraries import check_libraries
from roundpack.kafka.worker.settings import POINT_SECONDS, Settings

EXAMPLES = """
roundpack worker --broker 127.0.0.1:9092 --bin eur --max-open 8 --port 9464
roundpack worker --broker kafka-1:9093,kafka-2:9093 --tls --config docks.toml --max-age 900
"""


def worker(
    connection: BrokerOptions,
    config: PackingOptions,
    new_topics: NewTopicOptions,
    max_age: Annotated[
        float | None, Setting("Close a bin once it has been open this long.", "SECONDS")
    ] = None,
    session_timeout: Annotated[
        float,
        Setting("How long a silent worker keeps its partitions.", "SECONDS", min=0.5, max=1800),
    ] = 10,
    take_over: Annotated[
        bool, Setting("Stand by until the workers with other options have all left.")
    ] = False,
    replay_point_every: Annotated[
        float,
        Setting(
            "How often to store a point that a replay can start from.",
            "SECONDS",
            min=1,
            max=POINT_SECONDS,
        ),
    ] = POINT_SECONDS,
    port: Annotated[
        int | None, Setting("Serve /metrics, /healthz and /readyz here.", "N", min=0, max=65535)
    ] = None,
    host: Annotated[str, Setting("Where the port listens.", "ADDRESS")] = "127.0.0.1",
    verbose: Annotated[bool, Setting("Also log what Faust and aiokafka do.")] = False,
) -> None:
    """Pack the items of a Kafka topic, and publish every event exactly once.

    Start several with the same options to share the lanes. SIGTERM stops one cleanly.
    """
    for name, seconds in (
        ("max-age", max_age),
        ("session-timeout", session_timeout),
        ("replay-point-every", replay_point_every),
    ):
        if seconds is not None and not 0 < seconds < math.inf:
            raise OptionsError(f"{name} must be a number of seconds above zero, not {seconds:g}")
    settings = Settings(
        connection=required(connection),
        config=config,
        new_topics=new_topics,
        max_age=max_age,
        session_timeout=session_timeout,
        take_over=take_over,
        point_every=replay_point_every,
        host=host,
        port=port,
    )
    status = _run(settings, verbose)
    # Faust's threads would hold the process for as long as the broker is away.
    sys.stderr.flush()
    os._exit(status)


def _run(settings: Settings, verbose: bool) -> int:
    # Until the worker has handlers of its own, there is nothing to drain.
    signal.signal(signal.SIGTERM, lambda *_: os._exit(0))
    hide_from_faust()
    check_libraries()  # First, since a missing part could break an import with no explanation.
    import asyncio

    from roundpack.kafka.worker.process import Worker

    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", force=True)
    logging.getLogger("roundpack").setLevel(logging.INFO)
    # Our subclasses of Faust's services log its chatter under their own modules' names.
    for library in ("faust", "mode", "aiokafka", "roundpack.kafka.internals"):
        logging.getLogger(library).setLevel(logging.INFO if verbose else logging.CRITICAL)
    loop = asyncio.new_event_loop()
    asyncio.set_event_loop(loop)
    try:
        loop.run_until_complete(Worker(settings).run())
    except RoundpackError as error:
        warn(f"error: {error}")
    except Exception:
        traceback.print_exc()
    else:
        return 0
    return 2
