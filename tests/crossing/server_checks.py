"""`serve` gives the library's events across a restart, and its queries and screens are true."""

import asyncio
import re
import threading
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from unittest import mock

from door_checks import replayed, verified
from mixes import expect, expect_events
from sheet_checks import sheet_findings, warnings_in, words_of
from true_dock import TrueDock

from roundpack import Packer
from roundpack.web.access import Listener
from roundpack.web.serve.app import serve
from servers import PATIENCE, Server


class Client(Server):
    """The requests of a `Server`, for one that runs in this process."""

    def __init__(self, address):
        self.port = int(address.rpartition(":")[2])


@contextmanager
def serving(data, config):
    """Run `serve` in a thread, since a process for each mix would spend seconds on imports."""
    started = Future()

    async def until_cancelled():
        task, loop = asyncio.current_task(), asyncio.get_running_loop()

        def announce(address):
            started.set_result((address, lambda: loop.call_soon_threadsafe(task.cancel)))

        with suppress(asyncio.CancelledError):
            await serve(data, config, Listener("127.0.0.1", 0, None), announce)

    def work():
        try:
            asyncio.run(until_cancelled())
        except Exception as error:
            if started.done():
                raise
            started.set_exception(error)

    thread = threading.Thread(target=work)
    with mock.patch("roundpack.web.listening.on_signals"):  # Only the main thread hears signals.
        thread.start()
        address, stop = started.result(PATIENCE)
    try:
        yield Client(address)
    finally:
        stop()
        thread.join()


def check_server(run):
    """Post the records one by one. At each stop, ask every question and then restart."""
    data, config, done = run.folder / "data", Packer(**run.keywords).config, 0
    for stop in run.stops:
        with serving(data, config) as server:
            for count in range(done, stop):
                answer = run.answers[count]
                posted = server.post(run.records[count]).json
                yield from expect_events("POST /items: events", posted, answer)
                if answer:
                    lane = TrueDock(run.events_after(count + 1)).lanes[answer[0]["lane"]]
                    yield from answer_on_the_screen(server, answer, lane)
            events, done = run.events_after(stop), stop
            yield from expect_events("GET /events", server.events(), events)
            for view in (lanes, open_bins, single_bins, whereabouts, sheets, panels):
                yield from view(server, TrueDock(events))
    yield from verified(run, data)
    yield from replayed(run, "--data", data)


def lanes(server, dock):
    shown = {each["lane"]: each for each in server.get("/lanes").json["lanes"]}
    yield from expect("GET /lanes: names", sorted(shown), sorted(dock.lanes))
    for name, lane in dock.lanes.items():
        wanted = {
            "seq": lane.counts.total(),
            "open_bins": len(lane.open_bins),
            "bins": len(lane.bins),
            "placed": lane.counts["placement"],
            "removed": lane.counts["removed"],
            "rejected": lane.counts["rejected"],
        }
        got = {figure: shown[name][figure] for figure in wanted}
        yield from expect("GET /lanes: figures", got, wanted, lane)


def figure_findings(route, shown, load):
    """Compare what a query says of a bin with its `TrueBin`."""
    yield from expect(f"{route}: count", shown["count"], len(load.items), load)
    weights = (round(weight or 0, 6) for weight in (shown.get("weight"), load.weight))
    yield from expect(f"{route}: weight", *weights, load)
    yield from expect(f"{route}: warnings", set(shown.get("warnings", ())), load.warnings, load)
    state = (load.opened["station"], not load.closed, load.opened.get("group"))
    got = (shown["station"], shown["open"], shown.get("group"))
    yield from expect(f"{route}: station, open and group", got, state, load)


def open_bins(server, dock):
    shown = {(each["lane"], each["bin"]): each for each in server.get("/bins").json["bins"]}
    loads = {(it.opened["lane"], it.number): it for it in dock.bins if not it.closed}
    yield from expect("GET /bins: numbers", sorted(shown), sorted(loads))
    for key in sorted(shown.keys() & loads.keys()):
        yield from figure_findings("GET /bins", shown[key], loads[key])


def single_bins(server, dock):
    for load in dock.bins:
        shown = server.get(f"/bins/{load.number}?lane={load.opened['lane']}").json
        if "items" not in shown:
            yield from expect("GET /bins/N: error", shown, None, load)
            continue
        yield from figure_findings("GET /bins/N", shown, load)
        places = [(item["placement"], item["center"]) for item in shown["items"]]
        wanted = [(seq, item["center"]) for seq, item in load.items.items()]
        yield from expect("GET /bins/N: places", places, wanted, load)


def whereabouts(server, dock):
    """Ask for the items that wait or were taken off, and for each bin's first."""
    for name, lane in dock.lanes.items():
        loads = lane.bins.values()
        standing = [item for load in loads for item in load.items.values()]
        removed = [item for load in loads for item in load.removed]
        firsts = [id for load in loads for id in load.ids[:1]]
        for id in {*firsts, *(item["item"] for item in (*removed, *lane.waiting.values()))}:
            shown = server.get(f"/items?id={id}&lane={name}").json
            for key, field, events in (
                ("items", "placement", standing),
                ("removed", "placement", removed),
                ("held", "seq", lane.waiting.values()),
            ):
                got = sorted(each[field] for each in shown.get(key, ()))
                wanted = sorted(event["seq"] for event in events if event["item"] == id)
                yield from expect(f"GET /items: {key}", got, wanted, lane)


def sheets(server, dock):
    for load in dock.bins:
        page = server.get(f"/bins/{load.number}/sheet?lane={load.opened['lane']}")
        if page.status == 200:
            yield from sheet_findings("server's sheet", page.body.decode(), load)
        else:
            yield from expect("server's sheet: status", page.status, 200, load)


def screen(server, query):
    """The markup of the loader's screen, or nothing if the server fails to draw it."""
    page = server.get(f"/floor/screen?{query}")
    return page.json["html"] if page.status == 200 else ""


def answer_on_the_screen(server, answer, lane):
    """The tablet that sent a record is told of each thing that the answer asks of a loader."""
    own = ".".join(str(event["seq"]) for event in answer)
    markup = screen(server, f"lane={answer[0]['lane']}&own={own}")
    if not markup:
        yield from expect("loader's screen: drawn", False, True, lane)
        return
    words = words_of(markup)
    for event in answer:
        missing = [each for each in instruction(event) if not re.search(each, words, re.IGNORECASE)]
        yield from expect(f"loader's screen: {event['type']}", missing and words, [], lane)
    closed = [lane.bins[event["bin"]] for event in answer if event["type"] == "bin_closed"]
    banners = re.findall(r'<section class="take">.*?</section>', markup, re.DOTALL)
    shown, wanted = list(map(warnings_in, banners)), [load.warnings for load in closed]
    if closed:
        yield from expect("loader's screen: warnings of bins to take away", shown, wanted, lane)
    if lane.waiting and not lane.open_bins:  # It looks like the end of the day, and is not.
        is_told = bool(re.search("slot|side table|wait", words, re.IGNORECASE))
        yield from expect("loader's screen: tells of waiting items", is_told, True, lane)


def instruction(event):
    """Patterns for the words that the screen must have for this event."""
    id, station, slot = re.escape(str(event.get("item"))), event.get("station"), event.get("slot")
    match event["type"]:
        case "placement" if slot is not None:
            return [rf"slot {slot} (to|→) station {station} .*{id}\b"]
        case "placement" | "moved":
            return [rf"station {station} .*{id}\b"]
        case "held" | "already_held":
            return [rf"slot {slot} .*{id}\b"]
        case "duplicate":
            return [rf"already at station \d+ .*{id}\b"]
        case "removed" | "unheld":
            return [rf"taken off .*{id}\b"]
        case "bin_closed":
            return [rf"station {station} is \w+\. take it away"]
        case "rejected":
            return [rf"(stop\.|refused) .*{id}\b"]
        case "bin_opened" | "configured":
            return []
    raise AssertionError(f"say here what a loader must be told of {event['type']!r}")


def panels(server, dock):
    """The panels list the open bins, the side table, and each item that can be taken off."""
    for name, lane in dock.lanes.items():
        close, this_lane, dented = (
            words_of(screen(server, f"lane={name}&panel={panel}"))
            for panel in ("close", "lane", "dented")
        )
        if not (close and this_lane and dented):
            yield from expect("loader's screen: drawn", False, True, lane)
            continue
        stations = sorted((each.opened["station"], len(each.items)) for each in lane.open_bins)
        shown = [(int(a), int(b)) for a, b in re.findall(r"Station (\d+) (\d+) item", close)]
        yield from expect("loader's panel: stations to close", shown, stations, lane)
        slots = re.findall(r"Slot (\d+)", this_lane.partition("On the side table")[2])
        yield from expect("loader's panel: slots", sorted(map(int, slots)), sorted(lane.waiting))
        ids = [id for load in lane.open_bins for id in load.ids]
        ids += [event["item"] for event in lane.waiting.values()]
        missing = set(ids) - set(dented.split())
        yield from expect("loader's panel: items missing under Dented", missing, set(), lane)
