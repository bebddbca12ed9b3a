"""What followers cost the posts of `serve`: followers.py [FOLLOWERS] [stream|tablet|dashboard].

One client posts a drum at a time: to a server with no followers, then with followers of other
lanes, and then with followers of its own. The followers run in a process of their own, and do what
a stream's client, the loader's page or the dashboard does.
"""

import asyncio
import multiprocessing
import resource
import statistics
import sys
import tempfile
import time
from contextlib import closing, suppress
from itertools import cycle
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests/support"))

import orjson
from aiohttp import ClientSession, ClientTimeout, TCPConnector
from serve import RECORDS, processor_seconds

from servers import Server

SECONDS = 6
USUAL_COUNTS = {"stream": 1000, "tablet": 100, "dashboard": 100}
DASHBOARD_REST_SECONDS = 0.1


async def stream(session, lane, is_following):
    query, accept = {"lane": lane, "after": "latest"}, {"Accept": "text/event-stream"}
    async with session.get("/events", params=query, headers=accept) as answer:
        is_following()
        async for _ in answer.content.iter_any():
            pass


async def tablet(session, lane, is_following):
    async def screen(**query):
        async with session.get("/floor/screen", params={"lane": lane, **query}) as answer:
            return (await answer.json())["seq"]

    seq = await screen()
    is_following()
    while True:
        seq = await screen(seq=seq)


async def dashboard(session, lane, is_following):
    async def frame(**query):
        async with session.get("/view/frame", params={"lane": lane, **query}) as answer:
            return await answer.json()

    last = await frame()
    is_following()
    while True:
        await asyncio.sleep(DASHBOARD_REST_SECONDS)
        have = ".".join(str(bin["number"]) for bin in (last["lane"] or {}).get("bins", ()))
        last = await frame(since=last["position"], have=have, wait=1)


def follow(url, kind, lanes, ready):
    async def all_of_them():
        settings = {"connector": TCPConnector(limit=0), "timeout": ClientTimeout()}
        async with ClientSession(url, raise_for_status=True, **settings) as session:
            await asyncio.gather(*(globals()[kind](session, lane, ready.release) for lane in lanes))

    asyncio.run(all_of_them())


def measure(server, kind, lanes):
    """Post for a while. Returns posts a second, and the server's CPU ms and the waits for each."""
    ready = multiprocessing.Semaphore(0)
    crowd = multiprocessing.Process(target=follow, args=(server.url, kind, lanes, ready))
    crowd.start()
    try:
        assert all(ready.acquire(timeout=120) for _ in lanes), "a follower did not get in"
        waits, bodies = [], map(orjson.dumps, cycle(RECORDS))
        began, spent = time.perf_counter(), processor_seconds(server)
        with closing(server.connect()) as link:
            while (sent := time.perf_counter()) < began + SECONDS:
                link.request("POST", "/items", next(bodies))
                assert b'"placement"' in link.getresponse().read()
                waits.append(1000 * (time.perf_counter() - sent))
        rate, spent = len(waits) / (sent - began), processor_seconds(server) - spent
        assert crowd.is_alive() or not lanes, "a follower was cut off"
        return rate, 1000 * spent / len(waits), waits
    finally:
        crowd.kill()


def compare(folder, kind, count):
    server = Server("serve", "--data", folder, "--bin", "eur")
    crowds = {
        "none": [],
        f"{count:,} of other lanes": [f"other-{number % 100}" for number in range(count)],
        f"{count:,} of its own": ["default"] * count,
    }
    try:
        server.post([RECORDS[0] | {"lane": f"other-{number}"} for number in range(100)])
        print(f"{kind + 's':22} posts a second  times none  CPU ms a post  median ms  longest ms")
        alone = None
        for name, lanes in crowds.items():
            rate, cost, waits = measure(server, kind, lanes)
            alone = alone or rate
            figures = f"{cost:14.2f} {statistics.median(waits):10.1f} {max(waits):11.0f}"
            print(f"{name:22} {rate:14,.0f} {rate / alone:11.2f} {figures}", flush=True)
    finally:
        server.kill()


if __name__ == "__main__":
    with suppress(ValueError):  # The followers need a file each too.
        resource.setrlimit(resource.RLIMIT_NOFILE, (10_240, 10_240))
    for kind in sys.argv[2:] or USUAL_COUNTS:
        with tempfile.TemporaryDirectory() as scratch:
            compare(scratch, kind, int(sys.argv[1]) if sys.argv[1:] else USUAL_COUNTS[kind])
