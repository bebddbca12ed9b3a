"""What needs no broker: the agent's arguments, its reading of values, and its login."""

import asyncio
import ssl
from datetime import date
from decimal import Decimal
from types import SimpleNamespace

import faust
import pytest
from faust.transport.drivers.aiokafka import credentials_to_aiokafka_auth
from faust_apps import NO_FAULT, faults_in

from roundpack import OptionsError, packing_agent
from roundpack.kafka.agent.reader import login_of
from roundpack.kafka.agent.router import records_in

TLS = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)


class Drum(faust.Record):
    diameter: Decimal
    filled: date


@pytest.fixture
def app():
    loop = asyncio.new_event_loop()
    asyncio.set_event_loop(loop)
    yield faust.App("test", loop=loop)
    asyncio.set_event_loop(None)
    loop.close()


def test_it_is_a_faust_agent_with_a_table_and_an_apps_agents_share_their_metrics(app):
    first = packing_agent(app, "items", "events", bin="eur")
    second = packing_agent(app, "items", "what-if", bin="eur2", name="what-if")
    assert isinstance(first, faust.Agent)
    assert list(app.tables) == [first.name, second.name] == ["roundpack-items", "what-if"]
    assert first.metrics is second.metrics
    with pytest.raises(OptionsError, match="another `name`"):
        packing_agent(app, "items", "third")


def test_wrong_arguments_are_refused_before_the_app_is_changed(app):
    for error, words, topics, options in [
        (TypeError, "packing_agent.*'max_opne'", ("a", "b"), {"max_opne": 2}),
        (OptionsError, "lane 'x'", ("a", "b"), {"lanes": {"x": {"max_open": -1}}}),
        (OptionsError, "decode must be a function", ("a", "b"), {"decode": "json"}),
        (OptionsError, "cannot hold both", ("a", app.topic("a")), {}),
        (OptionsError, "items_topic must be one", (app.topic("a", "b"), "c"), {}),
        (OptionsError, "items_topic must be one", (app.topic(pattern="a.*"), "c"), {}),
        (OptionsError, "events_topic must be one", ("a", app.channel()), {}),
    ]:
        with pytest.raises(error, match=words):
            packing_agent(app, *topics, **options)
    assert not app.agents and not app.tables


DRUM = {"diameter": "58.5", "filled": "2026-03-02"}


@pytest.mark.parametrize(
    ("value", "records"),
    [
        (None, []),
        ([], []),
        (b'{"radius": 1}', [{"radius": 1}]),
        ('[{"id": "é"}, 5]', [{"id": "é"}, 5]),
        ({"id": "\ud800"}, [{"id": "\ud800"}]),
        (({"center": (1, 2)},), [{"center": [1, 2]}]),
        (Drum(Decimal("58.5"), date(2026, 3, 2)), [DRUM]),
        (Drum(Decimal("58.5"), date(2026, 3, 2)).dumps(serializer="json"), [DRUM]),
    ],
)
def test_a_decoded_value_becomes_plain_records(value, records):
    assert records_in(value) == records


def test_what_decode_returns_is_held_to_a_messages_limits():
    assert records_in([{"quantity": 60_000}] * 2).cause == "too_large"
    with pytest.raises(TypeError, match="cannot hold a set"):
        records_in({"id": {1}})


@pytest.mark.parametrize(
    ("credentials", "context"),
    [
        (None, None),
        (None, TLS),
        (faust.SSLCredentials(TLS), None),
        (faust.SASLCredentials(username="u", password="p", mechanism="SCRAM-SHA-512"), None),
        (faust.SASLCredentials(username="u", password="p", ssl_context=TLS), None),
        (faust.OAuthCredentials(oauth_cb=object(), ssl_context=TLS), None),
        (faust.GSSAPICredentials(kerberos_domain_name="example.org"), None),
    ],
)
def test_the_reader_logs_in_as_faust_does(credentials, context):
    ours = login_of(SimpleNamespace(broker_credentials=credentials, ssl_context=context))
    assert ours == {"ssl_context": None} | credentials_to_aiokafka_auth(credentials, context)


def test_the_comparison_notices_each_kind_of_fault():
    def found(*values):
        messages = [SimpleNamespace(key=lambda: b"a", value=lambda v=v: v) for v in values]
        return faults_in(messages, {"a": [zero, one]})

    zero, one, other = b'{"seq":0}', b'{"seq":1}', b'{"seq":1,"bin":2}'
    assert found(zero, one, zero, one) == NO_FAULT
    assert found(one) == NO_FAULT | {"skipped": 1}
    assert found(zero, one, other) == NO_FAULT | {"contradicted": 1}
    assert found(zero, other) == NO_FAULT | {"different": 1}
    assert found(one, zero) == NO_FAULT | {"out of order": 1}
