import functools
import os
import shutil
from pathlib import Path

import pytest

from command_line import run


@pytest.fixture
def roundpack(capfd, tmp_path, monkeypatch):
    """Runs a command in a scratch copy of the examples."""
    shutil.copytree(Path(__file__).parents[2] / "examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    for name in [name for name in os.environ if name.startswith("ROUNDPACK_")]:
        monkeypatch.delenv(name)
    return functools.partial(run, capfd)
