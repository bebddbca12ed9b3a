"""Limits on input, well above real use. Every way in refuses what is past them."""

from roundpack.errors import LimitError

MESSAGE_BYTES = 1_000_000
"""One line of a file, Kafka message or HTTP body."""
MESSAGE_ITEMS = 100_000
"""Items in one Kafka message or HTTP body, quantities counted."""
META_BYTES = 16_384
"""A record's other fields, as JSON."""
REPEATED_META_BYTES = 16_000_000
"""The same times `quantity`, since every placement carries them."""
NESTING = 32
"""Levels of arrays and objects in a record."""
QUANTITY = 100_000
LANES = 10_000
LANE_LENGTH = 128
ID_LENGTH = 256
SMALLEST_RADIUS = 1e-9
"""As a share of the bin's longest side. So too a height, as a share of --max-height."""
WEIGHT = 1e30
"""So that a bin's sums stay finite."""
MAX_OPEN = 100_000
BUFFER = 1_000
"""The slots of one lane's buffer."""
MAX_WAIT = 1_000_000_000
LISTED = 10_000
"""The latest items of an open bin that a lane can name, and so remove."""
LISTED_FOR_RULES = 100_000
"""The same under --max-height, --gravity or --unique-ids."""
RECENT_IDS = 10_000
"""The latest ids that --unique-ids remembers, besides those in open bins."""


def too_many_lanes(name: str) -> LimitError:
    """The error for a new lane of this name, where there is no room for one."""
    return LimitError(
        f"lane {name!r} would pass the limit of {LANES:,} lanes; "
        "a lane is a set of bins, so give many items the same one"
    )
