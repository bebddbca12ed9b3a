"""A dead letter is the message as it came, with its origin and cause added as headers."""

from typing import Any

from roundpack.kafka.internals.transactions import Headers, Outgoing
from roundpack.kafka.messages import Defect

_FRAMING_BYTES = 256
"""More than Kafka puts around one message."""
_DETAIL_LENGTH = 400


def _headers(topic: str, partition: int, offset: int, defect: Defect) -> Headers:
    fields = {
        "topic": topic,
        "partition": str(partition),
        "offset": str(offset),
        "cause": defect.cause,
        "detail": defect.detail[:_DETAIL_LENGTH],
    }
    return [(f"roundpack.{name}", text.encode(errors="replace")) for name, text in fields.items()]


def _size(key: bytes | None, headers: Headers) -> int:
    named = sum(len(name.encode()) + len(value or b"") + 10 for name, value in headers)
    return _FRAMING_BYTES + len(key or b"") + named


def dead_letter(message: Any, defect: Defect, limit: int) -> list[Outgoing]:
    """The dead letter of a message, in numbered pieces if it is over the topic's `limit`.

    That can happen whatever the limit is, since the message may have come compressed.
    """
    ours = _headers(message.topic, message.partition, message.offset, defect)
    key, value, headers = message.key, message.value or b"", [*message.headers, *ours]
    if _size(key, headers) + len(value) <= limit:
        return [(key, message.value, headers)]
    if _size(key, headers) > limit // 2:
        key, headers = None, [*ours, ("roundpack.omitted", b"key and headers")]
    step = limit - _size(key, headers) - _FRAMING_BYTES
    pieces = [value[start : start + step] for start in range(0, len(value) or 1, step)]
    return [
        (key, piece, [*headers, ("roundpack.piece", f"{number}/{len(pieces)}".encode())])
        for number, piece in enumerate(pieces, 1)
    ]


def expiry_notice(topic: str, partition: int, offsets: range) -> Outgoing:
    detail = f"offsets {offsets.start} to {offsets.stop - 1} were deleted before they were read"
    return None, b"", _headers(topic, partition, offsets.start, Defect("expired", detail))
