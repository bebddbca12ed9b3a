"""Writes tests/samples/serve-vN.sqlite. Run it once for each new version of the data."""

import shutil
import sqlite3
import sys
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from servers import Server

from roundpack.web.store import DATABASE, VERSION

if __name__ == "__main__":
    tests = Path(__file__).parents[1]
    sys.path.insert(0, str(tests))
    import streams

    with TemporaryDirectory() as data:
        server = Server("serve", "--data", data, "--bin", "eur")
        server.post({"id": "first", "diameter": 585}, {"Idempotency-Key": "a"})
        server.post(streams.records("drums", 30))
        server.stop()
        with closing(sqlite3.connect(Path(data, DATABASE))) as connection:
            connection.execute("VACUUM")
        shutil.copy(Path(data, DATABASE), tests / "samples" / f"serve-v{VERSION}.sqlite")
