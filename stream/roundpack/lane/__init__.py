"""The core: records in, events and changed state out, with no I/O and no clock.

A `Lane` is one independent set of bins, and `Lanes` holds all those of one host.
"""

from roundpack.lane.answering import Lane, warm_up
from roundpack.lane.lanes import Lanes
from roundpack.lane.storage import VERSION as STATE_VERSION
from roundpack.lane.storage import stored_options

__all__ = ["STATE_VERSION", "Lane", "Lanes", "stored_options", "warm_up"]
