"""Refusals of requests, which are answered with the problem details of RFC 9457."""

from http import HTTPStatus

import orjson
from aiohttp import web

from roundpack.errors import RoundpackError

_LARGEST = 2**53


class Refusal(RoundpackError):
    """A request that is not carried out. The server answers with this status and message."""

    def __init__(self, status: HTTPStatus, detail: str) -> None:
        super().__init__(detail)
        self.status = status

    def response(self) -> web.Response:
        problem = {"title": self.status.phrase, "status": self.status.value, "detail": str(self)}
        response = web.Response(
            status=self.status,
            body=orjson.dumps(problem, option=orjson.OPT_APPEND_NEWLINE),
            content_type="application/problem+json",
        )
        if self.status is HTTPStatus.UNAUTHORIZED:
            response.headers["WWW-Authenticate"] = 'Bearer realm="roundpack"'
        elif self.status is HTTPStatus.SERVICE_UNAVAILABLE:
            response.headers["Retry-After"] = "1"
            response.force_close()  # A busy server needs the connection's file for others.
        return response


def parameters(request: web.Request, *allowed: str) -> dict[str, str]:
    """Return the query's parameters, and refuse an unknown one, such as a misspelt `lane`."""
    for name in request.query.keys() - set(allowed):
        advice = f"use {' or '.join(allowed)}" if allowed else "this route takes none"
        raise Refusal(HTTPStatus.BAD_REQUEST, f"unknown parameter {name[:40]!r}; {advice}")
    return dict(request.query)


def whole_number(name: str, text: str, least: int = 0, most: int = _LARGEST) -> int:
    """Read a request's parameter as a whole number, or refuse the request and name it."""
    if text.isascii() and text.isdigit() and len(text) <= 20 and least <= int(text) <= most:
        return int(text)
    raise Refusal(
        HTTPStatus.BAD_REQUEST,
        f"{name} must be a whole number from {least:,} to {most:,}, not {text[:40]!r}",
    )
