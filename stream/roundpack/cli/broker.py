"""The options of every command that talks to Kafka."""

import os
from pathlib import Path
from typing import Annotated, Any

import typer

from roundpack.cli.groups import Group
from roundpack.errors import OptionsError
from roundpack.kafka.connection import (
    DEFAULT_PARTITIONS,
    DEFAULT_PREFIX,
    Connection,
    Login,
    tls_context,
)


def option(name: str, metavar: str | None, meaning: str, **more: Any) -> Any:
    """An option that a `ROUNDPACK_*` variable can also set."""
    variable = "ROUNDPACK_" + name.upper().replace("-", "_")
    return typer.Option(
        f"--{name}", metavar=metavar, help=meaning, envvar=variable, show_envvar=False, **more
    )


def _connection(
    broker: Annotated[
        str | None, option("broker", "HOST:PORT", "A Kafka broker, or several with commas.")
    ] = None,
    prefix: Annotated[str, option("prefix", "P", "The start of the topics' names.")] = (
        DEFAULT_PREFIX
    ),
    tls: Annotated[bool, option("tls", None, "Connect with TLS.")] = False,
    tls_ca: Annotated[
        Path | None, option("tls-ca", "FILE", "Trust this authority (PEM); implies --tls.")
    ] = None,
    tls_cert: Annotated[
        Path | None, option("tls-cert", "FILE", "A client certificate (PEM); implies --tls.")
    ] = None,
    tls_key: Annotated[
        Path | None, option("tls-key", "FILE", "Its key, if that is a separate file.")
    ] = None,
    sasl_mechanism: Annotated[
        str | None,
        option("sasl-mechanism", "NAME", "PLAIN, SCRAM-SHA-256 or SCRAM-SHA-512."),
    ] = None,
    sasl_username: Annotated[
        str | None, option("sasl-username", "NAME", "The user to log in as.")
    ] = None,
    sasl_password_file: Annotated[
        Path | None,
        option("sasl-password-file", "FILE", "Holds the password; or set ROUNDPACK_SASL_PASSWORD."),
    ] = None,
) -> Connection | None:
    if broker is None:
        return None
    if tls_key and not tls_cert:
        raise OptionsError("--tls-key needs the certificate too; give it with --tls-cert")
    context = None
    if tls or tls_ca or tls_cert:
        key_password = os.environ.get("ROUNDPACK_TLS_KEY_PASSWORD")
        context = tls_context(tls_ca, tls_cert, tls_key, key_password)
    login = _login(sasl_mechanism, sasl_username, sasl_password_file)
    return Connection(broker, prefix, context, login)


def _login(mechanism: str | None, username: str | None, file: Path | None) -> Login | None:
    if not (mechanism or username or file):
        return None
    if not (mechanism and username):
        raise OptionsError("a login needs both --sasl-mechanism and --sasl-username")
    password = os.environ.get("ROUNDPACK_SASL_PASSWORD")
    if file is not None:
        try:
            password = file.read_text(encoding="utf-8-sig").rstrip("\r\n")
        except UnicodeDecodeError:
            raise OptionsError(f"--sasl-password-file {file} is not UTF-8 text") from None
    if not password:
        raise OptionsError(
            "a login needs a password, in ROUNDPACK_SASL_PASSWORD or --sasl-password-file"
        )
    return Login(mechanism.upper(), username, password)


def required(connection: Connection | None) -> Connection:
    if connection is None:
        raise OptionsError("name a Kafka broker with --broker HOST:PORT or ROUNDPACK_BROKER")
    return connection


BrokerOptions = Annotated[Connection | None, Group(_connection)]
"""None when no broker is named."""

Partitions = Annotated[
    int | None,
    option(
        "partitions",
        "N",
        f"Partitions of new topics, and so the most workers that share the lanes "
        f"(default {DEFAULT_PARTITIONS}).",
        min=1,
        max=1024,
    ),
]
ReplicationFactor = Annotated[
    int | None,
    option(
        "replication-factor",
        "N",
        "Copies of new topics (default 3, or fewer on a smaller cluster).",
        min=1,
        max=32767,
    ),
]
