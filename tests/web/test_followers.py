"""Those who wait for events: who is woken, when, and how many may wait."""

import asyncio
import json
import resource
from contextlib import ExitStack, closing

import pytest

from openapi import get
from roundpack import Packer
from roundpack.web.followers import MOST_FOLLOWERS, News
from servers import PALLET, eventually, write_log

STREAM = {"Accept": "text/event-stream"}
PAGES = ("/view/frame?lane=quiet&wait=1", "/floor/screen?lane=quiet&seq=0")


def test_an_event_wakes_only_the_followers_of_its_lane_and_of_all_lanes():
    async def scenario():
        news = News(10)
        waits = {lane: asyncio.create_task(news.wait(lane, 10, 600)) for lane in ("a", "b", None)}
        await asyncio.sleep(0)
        news.tell({"a"}, 15)
        assert [await waits["a"], await waits[None]] == [10, 10]
        assert not waits["b"].done()
        news.tell({"b"}, 20)
        assert await waits["b"] == 15, "it need not read what was only of the other lane"
        assert await news.wait("a", 12, 600) == 12, "the news came before it asked"
        assert await news.wait("never told of", 3, 600) == 3, "it may have events from before"
        assert await news.wait("a", 15, 0) == 20, "a heartbeat moves on"

    asyncio.run(scenario())


def test_a_crowd_takes_turns_and_holds_up_no_other_lane():
    async def scenario():
        news = News(1)
        first, second, other = (asyncio.create_task(news.wait(n, 0, 0, turn=600)) for n in "aab")
        await asyncio.gather(first, other)
        assert not second.done()

    asyncio.run(scenario())


def with_files(soft, hard):
    return lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (soft, hard))


@pytest.fixture
def ask():
    """Sends a request on a connection that stays open, and returns the start of its answer."""
    with ExitStack() as stack:

        def asked(server, path):
            link = stack.enter_context(closing(server.connect()))
            link.request("GET", path, headers=STREAM)
            return link, link.getresponse()

        yield asked


def events_in(stream, count):
    lines = (line for line in stream if line.startswith(b"data: "))
    return [json.loads(next(lines)[6:]) for _ in range(count)]


def test_one_follower_too_many_is_refused_and_posts_go_on(start, tmp_path, ask):
    server = start("serve", "--data", tmp_path, *PALLET, preexec_fn=with_files(150, 150))
    links, answers = zip(*(ask(server, "/events?lane=default") for _ in range(200)), strict=True)
    streams = [answer for answer in answers if answer.status == 200]
    assert (len(streams), {answer.status for answer in answers}) == (50, {200, 503})
    for refused in (get(server, "/events", STREAM), get(server, PAGES[1]), server.get(PAGES[0])):
        assert (refused.status, refused.headers["Retry-After"]) == (503, "1")
        assert "50 connections already follow" in refused.json["detail"]
    posts = [{"diameter": 585, "lane": lane} for lane in ("default", "other") * 3]
    events = [e for record in posts for e in server.post(record).json if e["lane"] == "default"]
    assert get(server, "/events?lane=default").json["events"] == events
    for stream in streams:
        assert events_in(stream, len(events)) == events
    streams[0].close()
    links[0].close()
    eventually(lambda: ask(server, "/events")[1].status == 200)
    assert server.stop() == (0, "")


def test_the_dashboard_command_limits_its_followers_too(start, tmp_path, ask):
    log = write_log(tmp_path / "log", Packer(algorithm="bounded").add(radius=0.1))
    server = start("dashboard", log, preexec_fn=with_files(60, 60))
    assert [ask(server, "/view/frame?wait=1")[1].status for _ in range(21)] == [200] * 20 + [503]
    assert get(server, "/lanes").status == 200


def test_a_low_limit_on_open_files_is_raised(start, tmp_path, ask):
    hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    server = start("serve", "--data", tmp_path, *PALLET, preexec_fn=with_files(64, hard))
    assert {ask(server, "/events")[1].status for _ in range(100)} == {200}
    assert server.post({"diameter": 585}).status == 200


def test_the_manual_and_the_schema_state_the_limit(request):
    for name in ("docs/serve.md", "schemas/openapi.yaml"):
        assert f"{MOST_FOLLOWERS:,} followers" in (request.config.rootpath / name).read_text()
