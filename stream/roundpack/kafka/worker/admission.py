"""Keeps workers out of one group unless they would all answer a lane alike.

A worker joins under a protocol named after its state format and its packing options, and the
broker refuses a member whose protocol differs from the group's. So a partition never passes back
and forth between two kinds of worker: the new kind stands by until the last of the old has left.
"""

import hashlib
import logging

import orjson
from aiokafka import errors

from roundpack.errors import OptionsError
from roundpack.kafka import state
from roundpack.kafka.connection import BrokerError
from roundpack.kafka.sessions import describe, may_pass, open_admin
from roundpack.kafka.worker.settings import Settings
from roundpack.lane import STATE_VERSION
from roundpack.model.options import Config

RELEASE = f"roundpack-{STATE_VERSION}.{state.VERSION}-"
GRACE_SECONDS = 2.0

log = logging.getLogger(__name__)


def protocol_for(config: Config) -> str:
    """The name of the protocol that a worker with these options joins under.

    Unset options are left out of it, so that a release may add some without changing the name.
    """
    lanes = {name: str(options) for name, options in config.lanes.items()}
    content = [str(config.default), lanes, config.known_lanes]
    digest = hashlib.sha256(orjson.dumps(content, option=orjson.OPT_SORT_KEYS))
    return RELEASE + digest.hexdigest()[:12]


class Admission:
    """Decides whether to wait, stand by or give up when the broker refuses to let us join.

    `Member` tells it of each refusal, and joins under its `protocol`.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.protocol = protocol_for(settings.config)
        self.standing_by = False
        self._refused_since: float | None = None
        self._complaint = ""

    def joined(self) -> None:
        self.standing_by, self._refused_since, self._complaint = False, None, ""

    async def refused(self, error: Exception, now: float) -> None:
        """Judge a refusal to join. It returns if trying again may help, and raises if not."""
        group, session = self._settings.connection.group, self._settings.session_timeout
        if isinstance(error, errors.InconsistentGroupProtocolError):
            await self._meet_others(now)
        elif isinstance(error, errors.InvalidSessionTimeoutError):
            raise OptionsError(
                f"the broker refuses --session-timeout {session:g}. Keep it between the broker's "
                "group.min.session.timeout.ms and group.max.session.timeout.ms, "
                "which are 6 s and 30 minutes unless they were changed"
            )
        elif isinstance(error, errors.GroupAuthorizationFailedError):
            raise BrokerError(f"this user may not join group {group}; allow it Read on the group")
        elif may_pass(error):
            self._complain(f"cannot join group {group} yet: {describe(error)}")
        else:
            raise BrokerError(f"cannot join group {group}: {describe(error)}") from error

    async def _meet_others(self, now: float) -> None:
        """The group has another kind of worker: stand by until they have left, or give up."""
        settings, group = self._settings, self._settings.connection.group
        if (theirs := await self._their_protocol()) in ("", self.protocol):
            return
        same_release = theirs.startswith(RELEASE)
        others = "with other packing options" if same_release else "of another release"
        self.standing_by = settings.take_over or not same_release
        if self.standing_by:
            self._complain(f"standing by until the workers {others} have all left group {group}")
            return
        # They may be dead: the broker drops a member only at the end of its session.
        self._complain(f"group {group} has workers {others}; waiting to see if they are alive")
        self._refused_since = self._refused_since or now
        if now - self._refused_since > settings.session_timeout + GRACE_SECONDS:
            raise OptionsError(
                f"group {group} has workers with other packing options ({theirs}, where this is "
                f"{self.protocol}), and a lane's answers would depend on who held it. Use the "
                "options that they logged at their start; or, to change them all, add --take-over "
                "and then stop the others"
            )

    async def _their_protocol(self) -> str:
        """The protocol of the group, or "" while it rebalances or cannot be asked."""
        connection = self._settings.connection
        try:
            async with open_admin(connection) as admin:
                (answer,) = await admin.describe_consumer_groups([connection.group])
        except Exception as error:
            if not may_pass(error):
                raise
            return ""
        ((_, _, _, _, protocol, *_),) = answer.groups
        return str(protocol)

    def _complain(self, complaint: str) -> None:
        if complaint != self._complaint:
            self._complaint = complaint
            log.warning("%s", complaint)
