"""The CPU time of `pack --events` beside that of release 1.2.

python benchmarks/release.py [COMMIT] [ROUNDS] [ITEMS] [CASES].

CASES is how many of the cases to run, from the top.
"""

import compileall
import io
import os
import random
import subprocess
import sys
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory

import orjson

ROOT = Path(__file__).resolve().parents[1]
sys.path.append(str(ROOT / "tests/support"))

import streams  # noqa: E402

STACKED = ["--bin", "eur", "--max-height", "1800", "--max-weight", "1000kg"]
CASES = [
    ("goods.csv", STACKED),
    ("goods.jsonl", STACKED),
    ("mid", []),
    ("drums", ["--bin", "eur"]),
    ("beads", ["--bin", "cube"]),
    ("mid", ["--algorithm", "bounded"]),
    ("measured.csv", STACKED),
    ("goods.jsonl", ["--bin", "40ft", "--max-height", "2280"]),
]


def content(name, count):
    """Weighed goods as CSV or JSON Lines, or the bare records of the stream of that name."""
    if "." not in name:
        return b"\n".join(map(orjson.dumps, streams.records(name, count)))
    goods = streams.weighed_goods(count)
    if name.endswith("jsonl"):
        return b"\n".join(map(orjson.dumps, goods))
    rng, rows = random.Random(1), ["id,Diameter (mm),Height (mm),Weight (kg)"]
    for each in goods:
        measures = 2 * each["radius"], each["height"], each["weight"]
        if name == "measured.csv":  # No two rows are alike.
            measures = (round(measure * rng.uniform(0.995, 1), 2) for measure in measures)
        rows.append(",".join([each["id"], *(f"{measure:g}" for measure in measures)]))
    return "\n".join(rows).encode()


def seconds(source, items, options):
    command = [
        sys.executable,
        "-m",
        "roundpack",
        "pack",
        items,
        "--events",
        f"{items}.out",
        *options,
    ]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen(command, env=os.environ | {"PYTHONPATH": str(source)}, **quiet)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, command
    return usage.ru_utime + usage.ru_stime


def main(commit="4d73a2a", rounds="5", count="200000", cases=None):
    count = int(count)
    with TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit, "stream"], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        sources, items = (Path(folder, "stream"), ROOT / "stream"), Path(folder, "items")
        for source in sources:  # As pip does, whatever PYTHONDONTWRITEBYTECODE says.
            compileall.compile_dir(source, quiet=1)
        print(
            f"{count:,} items, least of {rounds} runs in turn {commit:>9} {'now':>6} {'ratio':>6}"
        )
        for name, options in CASES[: cases and int(cases)]:
            items.write_bytes(content(name, count))
            for source in sources:  # This fills Numba's cache, if the case needs anything new.
                seconds(source, items, options)
            runs = [[seconds(each, items, options) for each in sources] for _ in range(int(rounds))]
            then, now = map(min, zip(*runs, strict=True))
            print(f"{' '.join([name, *options]):62.62} {then:9.2f} {now:6.2f} {now / then:6.2f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
