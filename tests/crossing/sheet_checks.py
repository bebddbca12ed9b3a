"""A load sheet, from `report` or from the server, says what is true of its bin."""

import html
import re

from mixes import expect, roundpack
from true_dock import TrueDock

from roundpack.views.load_warnings import WARNINGS


def words_of(markup):
    """The text that a reader sees, with single spaces."""
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


def warnings_in(markup):
    """The names of the load warnings that a page gives."""
    return {name for name, wording in WARNINGS.items() if wording.advice in markup}


def number_in(pattern, text):
    found = re.search(pattern, text)
    return found and float(found[1].replace(",", ""))


def sheet_findings(door, markup, load):
    """Compare one sheet with its `TrueBin`."""
    words = words_of(markup)
    rows = re.findall(r"<tr><td>(\d+)<td>([^<]*)", markup)
    ids = [id for _, id in sorted(rows, key=lambda row: int(row[0]))]
    yield from expect(f"{door}: items", ids, load.ids, load)
    weight = load.weight and float(f"{load.weight:.7g}")
    yield from expect(f"{door}: weight", number_in(r"· weight ([\d,.]+)", words), weight, load)
    yield from expect(f"{door}: warnings", warnings_in(words), load.warnings, load)
    unweighed = sum("unweighed" in item for item in load.items.values())
    shown = number_in(r"(\d+) unweighed items?: the load may be over", words) or 0
    yield from expect(f"{door}: unweighed items", shown, unweighed, load)
    yield from expect(f"{door}: still open", "Still open" in words, not load.closed, load)


def check_report(run):
    for stop in run.stops:
        events = run.events_after(stop)
        dock, page = TrueDock(events), run.folder / f"report-{stop}.html"
        if not dock.bins:
            continue
        result = roundpack("report", run.write(f"events-{stop}.jsonl", events), "-o", page)
        if result.status:
            yield from expect("report: error", result.err, "", dock)
        else:
            yield from report_findings(page.read_text("utf-8"), dock)


def report_findings(page, dock):
    pattern = r'<noscript data-lane="([^"]*)" data-bin="(\d+)"(.*?)</noscript>'
    sheets = {(lane, int(number)): it for lane, number, it in re.findall(pattern, page, re.DOTALL)}
    loads = {(load.opened["lane"], load.number): load for load in dock.bins}
    yield from expect("report: sheets", sorted(sheets), sorted(loads), dock)
    for key in sorted(sheets.keys() & loads.keys()):
        yield from sheet_findings("report's sheet", sheets[key], loads[key])
    summary = words_of(page.partition('id="summary"')[2].partition("</section>")[0])
    unweighed = [any("unweighed" in it for it in load.items.values()) for load in dock.bins]
    for what, pattern, wanted in (
        ("items placed", r"Items placed ([\d,]+)", dock.counts["placement"]),
        ("items taken off", r"([\d,]+) taken off again", dock.counts["removed"]),
        ("bins used", r"Bins used ([\d,]+)", len(dock.bins)),
        ("rejections", r"([\d,]+) rejected:", dock.counts["rejected"]),
        ("bins that may be overweight", r"([\d,]+) bins may be over", sum(unweighed)),
    ):
        yield from expect(f"report: {what}", number_in(pattern, summary) or 0, wanted, dock)
