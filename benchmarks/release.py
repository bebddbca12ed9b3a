"""The CPU time of `pack --events` beside that of release 1.1.

python benchmarks/release.py [COMMIT] [ROUNDS] [ITEMS] [CASES].

CASES is how many of the cases to run, from the top.
"""

import compileall
import io
import os
import subprocess
import sys
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory

import orjson

ROOT = Path(__file__).resolve().parents[1]
sys.path.append(str(ROOT / "tests/support"))

import streams  # noqa: E402

CASES = [
    ("mid", []),
    ("drums", ["--bin", "eur"]),
    ("beads", ["--bin", "cube"]),
    ("mid", ["--algorithm", "bounded"]),
    ("table", ["--bin", "eur", "--max-weight", "1000"]),
    ("goods", ["--bin", "eur", "--max-height", "1800"]),
    ("goods", ["--bin", "40ft", "--max-height", "2280"]),
    ("weighed_goods", ["--bin", "eur", "--max-height", "1800", "--max-weight", "1000"]),
]


def content(name, count):
    """JSON lines, or for `table` the drums as CSV, with products and weights."""
    if name.endswith("goods"):
        return b"\n".join(map(orjson.dumps, getattr(streams, name)(count)))
    if name != "table":
        return b"\n".join(map(orjson.dumps, streams.records(name, count)))
    sizes = (round(2 * each["radius"]) for each in streams.records("drums", count))
    rows = (f"{at},Drum {size},{size},{size**3 // 10**6}" for at, size in enumerate(sizes))
    return "\n".join(["id,product,diameter,weight", *rows]).encode()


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


def main(commit="a3245d4", rounds="3", count="1000000", cases=None):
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
            runs = [[seconds(each, items, options) for each in sources] for _ in range(int(rounds))]
            then, now = map(min, zip(*runs, strict=True))
            print(f"{' '.join([name, *options]):62} {then:9.2f} {now:6.2f} {now / then:6.2f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
