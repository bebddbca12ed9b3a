"""Errors whose message is meant for the user: what was wrong, where, and what to do."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager


class RoundpackError(Exception):
    """Base of every error that roundpack raises on purpose."""


class OptionsError(RoundpackError, ValueError):
    """Packing options that are invalid, or that cannot be kept together."""


class InputError(RoundpackError, ValueError):
    """Input that cannot be read at all. A single bad record is a `rejected` event instead."""


class LimitError(InputError):
    """Input past one of the limits in `roundpack.model.limits`."""


class StateError(RoundpackError, ValueError):
    """Stored state that is damaged, or that a later release wrote."""


class OptionsMismatch(StateError):
    """Kept for programs that catch it. A lane now goes on under the options of its open bins."""


def check_version(what: str, version: object, latest: int) -> None:
    """Raises StateError unless this release reads that version of a stored format."""
    if version not in range(1, latest + 1):
        cause = f"{what} has version {version!r}, and this release reads up to version {latest}"
        raise StateError(f"{cause}; upgrade roundpack")


def first_few(things: Sequence[object], most: int = 8) -> str:
    """List some things in a message, with `...` for those that are left out."""
    return ", ".join(map(repr, things[:most])) + ", ..." * (len(things) > most)


@contextmanager
def reporting_damage(message: str) -> Iterator[None]:
    """Take stored state apart in this block. If it has the wrong shape, StateError says so."""
    try:
        yield
    except StateError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise StateError(f"{message}: {error!r}") from error
