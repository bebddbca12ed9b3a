"""What a worker is started with."""

from dataclasses import dataclass, field
from functools import cached_property

from roundpack.kafka.connection import Connection, NewTopics
from roundpack.model.options import Config, NearMisses

POINT_SECONDS = 3600


@dataclass(frozen=True)
class Settings:
    """The flags of `roundpack worker`, which every part of the worker reads and none changes."""

    connection: Connection
    config: Config
    new_topics: NewTopics = field(default_factory=NewTopics)
    max_age: float | None = None
    session_timeout: float = 10
    take_over: bool = False
    point_every: float = POINT_SECONDS
    host: str = "127.0.0.1"
    port: int | None = None

    @cached_property
    def near_misses(self) -> NearMisses:
        """Warns of slips in lanes' names. All partitions share it, to compare all the names."""
        return NearMisses(self.config.lanes)
