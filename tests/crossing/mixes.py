"""A mix of options and records, and the `Run` of one that every check starts from."""

import io
import json
import os
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from functools import cache
from itertools import zip_longest
from typing import Any, NamedTuple

import pytest
from drawn_options import draw_lanes
from drawn_records import draw_records
from true_dock import TrueDock

from command_line import Result
from roundpack import Packer
from roundpack.cli.app import main

USUAL_SEEDS = range(16)
RECORDS_IN_A_MIX = 60


def seeds():
    """The usual ones, or as many as CROSSING_SEEDS says."""
    return range(int(os.environ.get("CROSSING_SEEDS", len(USUAL_SEEDS))))


class Mix(NamedTuple):
    """The keywords of a `Packer`, with any plan or table written out, and the records to feed."""

    keywords: dict
    records: list


@cache
def mix_of(seed):
    keywords = draw_lanes(seed)
    return Mix(keywords, draw_records(seed, keywords, RECORDS_IN_A_MIX))


@dataclass
class Finding:
    """One value that a door or a view got wrong."""

    what: str
    got: Any
    wanted: Any
    about: Any = None
    """The bin, lane or event that it concerns, for a known fault to look at."""

    def __str__(self):
        return f"{self.what}\n    got:    {self.got!r:.900}\n    wanted: {self.wanted!r:.900}"


def expect(what, got, wanted, about=None):
    """Yield a finding if the two differ. A check goes on after one, so a known fault hides none."""
    if got != wanted:
        yield Finding(what, got, wanted, about)


def expect_events(what, got, wanted, aside=()):
    """Yield a finding for the first event that differs in a field other than those `aside`."""
    blanks = dict.fromkeys(aside)
    for one, other in zip_longest(got, wanted, fillvalue={}):
        if one | blanks != other | blanks:
            yield Finding(what, one, other)
            return


def roundpack(*arguments):
    """Run a command in this process."""
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as ending:
        main([str(argument) for argument in arguments])
    return Result(ending.value.code or 0, out.getvalue(), err.getvalue())


class Run:
    """One mix as the library packs it, and as the files that the commands take.

    Its records end with a `flush` of each lane, as `pack` ends a file.
    """

    def __init__(self, mix, folder):
        self.folder = folder
        folder.mkdir(exist_ok=True)
        lanes = mix.keywords.get("lanes", {})
        self.keywords = self._with_files("default", mix.keywords)
        self.keywords["lanes"] = {name: self._with_files(name, own) for name, own in lanes.items()}
        self.packer = Packer(**self.keywords)
        self.answers = [self.packer.feed(record) for record in mix.records]
        used = dict.fromkeys(event["lane"] for answer in self.answers for event in answer)
        flushes = [{"command": "flush", "lane": name} for name in used]
        self.answers += [self.packer.feed(record) for record in flushes]
        self.records = [*mix.records, *flushes]
        self.events = self.events_after(len(self.records))
        self.dock = TrueDock(self.events)
        self.stops = (len(mix.records) * 2 // 3, len(self.records))
        """After so many records the views are looked at: with bins open, and at the end."""
        self.items = self.write("items.jsonl", self.records)
        self.log = self.write("events.jsonl", self.events)
        self.config = self._write_config()

    def events_after(self, count):
        return [event for answer in self.answers[:count] for event in answer]

    def record_behind(self, event):
        """The record that this event of the library's answers."""
        pairs = zip(self.records, self.answers, strict=True)
        return next((record for record, answer in pairs if event in answer), {})

    def write(self, name, lines):
        path = self.folder / name
        path.write_text("".join(json.dumps(line) + "\n" for line in lines))
        return path

    def _with_files(self, lane, options):
        """The options with the name of a file in place of a plan or a table of products."""
        files = {}
        if isinstance(options.get("plan"), dict):
            files["plan"] = str(self.write(f"{lane}.plan", [options["plan"]]))
        if isinstance(options.get("products"), list):
            files["products"] = str(self.write(f"{lane}-products.jsonl", options["products"]))
        return options | files

    def _write_config(self):
        def lines(options):
            return [f"{name} = {json.dumps(it)}" for name, it in options.items() if name != "lanes"]

        toml = ["as_balls = true", *lines(self.keywords)]  # Goods in a box have heights too.
        for name, own in self.keywords["lanes"].items():
            toml += [f"[lanes.{name}]", *lines(own)]
        path = self.folder / "dock.toml"
        path.write_text("\n".join(toml))
        return path
