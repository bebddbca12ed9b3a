"""How long `serve` takes to restart with many lanes on one plan, beside the same with no plan.

python benchmarks/restart.py [LANES] [ROUNDS]
"""

import re
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests/support"))

import streams
from planned import DRUMS_PLAN
from servers import Server, eventually

ITEMS = 20
CASES = {"no plan": (), "one plan": ("--plan", DRUMS_PLAN)}


def started(folder, options):
    server = Server("serve", "--data", folder, "--bin", "eur", *options)
    eventually(lambda: server.get("/readyz").status == 200)
    return server


def fill(folder, options, lanes):
    server = started(folder, options)
    for lane in range(lanes):
        records = [each | {"lane": str(lane)} for each in streams.records("drums", ITEMS, lane)]
        assert server.post(records).status == 200
    server.stop()


def restart(folder, options):
    """The seconds until it is ready, and its peak megabytes by then."""
    began = time.monotonic()
    server = started(folder, options)
    seconds = time.monotonic() - began
    status = Path(f"/proc/{server.process.pid}/status").read_text()
    server.stop()
    return seconds, int(re.search(r"VmHWM:\s*(\d+)", status)[1]) / 1024


def main(lanes="1000", rounds="3"):
    with TemporaryDirectory() as root:
        for name, options in CASES.items():
            fill(Path(root, name), options, int(lanes))
        runs = {name: [] for name in CASES}
        for _ in range(int(rounds)):
            for name, options in CASES.items():
                runs[name].append(restart(Path(root, name), options))
    print(f"{int(lanes):,} lanes of {ITEMS} drums, least of {rounds} restarts in turn")
    floor = min(runs["no plan"])
    for name, (seconds, megabytes) in ((name, min(each)) for name, each in runs.items()):
        print(
            f"{name:10}{seconds:6.2f} s {megabytes:5.0f} MB"
            f"{seconds / floor[0]:7.2f} and {megabytes / floor[1]:.2f} times"
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
