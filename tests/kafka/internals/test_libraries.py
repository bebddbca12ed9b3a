"""The private parts of aiokafka and Faust are used in one place, and are still as they were."""

import ast
import hashlib
import inspect
import pkgutil
import subprocess
import sys
import textwrap
from importlib import metadata
from pathlib import Path

import pytest

import roundpack
from roundpack.errors import RoundpackError
from roundpack.kafka.internals.libraries import KNOWN, check_libraries

SOURCE = Path(roundpack.__file__).parent
INTERNALS = SOURCE / "kafka/internals"
DOCUMENTED = {
    "aiokafka",
    "aiokafka.abc",
    "aiokafka.admin",
    "aiokafka.admin.config_resource",
    "aiokafka.errors",
    "aiokafka.partitioner",
}
NAMED_TUPLES = {"_asdict", "_fields", "_replace"}
MODULES = sorted({path.stem for path in INTERNALS.glob("[a-z]*.py")} - {"libraries"})


def digest(names):
    """A digest of the named code, which leaves out its comments, docstrings and layout."""
    words = []
    for name in names:
        tree = ast.parse(textwrap.dedent(inspect.getsource(pkgutil.resolve_name(name))))
        for node in ast.walk(tree):
            if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
                node.value.value = None
            words.append(type(node).__name__)
            fields = (value for _, value in ast.iter_fields(node))
            words += [repr(value) for value in fields if isinstance(value, str | int | float)]
    return hashlib.sha256(" ".join(words).encode()).hexdigest()[:12]


@pytest.mark.parametrize("module", MODULES)
def test_the_library_code_under_each_module_has_not_changed(module):
    known = KNOWN["modules"][module]
    assert digest(known["parts"]) == known["digest"]


@pytest.mark.parametrize("module", MODULES)
def test_every_private_member_that_a_module_touches_is_listed(module):
    parts = KNOWN["modules"][module]["parts"]
    listed = {name.rpartition(".")[2] for name in parts}.union(*parts.values())
    used = private_uses((INTERNALS / f"{module}.py").read_text("utf-8"))
    assert {name for name in used if name.startswith("_")} <= listed


@pytest.mark.parametrize(
    ("owner", "member", "package"),
    [
        ("aiokafka.consumer.fetcher:Fetcher", "_fetch_requests_routine", "aiokafka"),
        ("aiokafka.producer.sender", "BACKOFF_OVERRIDE", "aiokafka"),
        ("faust.app.base:App", "_producer_flush", "faust-streaming"),
    ],
)
def test_a_missing_part_is_named_with_the_version_and_the_remedy(
    monkeypatch, owner, member, package
):
    check_libraries()
    monkeypatch.delattr(pkgutil.resolve_name(owner), member)
    with pytest.raises(RoundpackError) as raised:
        check_libraries()
    assert f"{owner}.{member}, which {package} {metadata.version(package)}" in str(raised.value)
    assert f"{package}=={KNOWN['versions'][package]}" in str(raised.value)


def test_an_attribute_that_instances_no_longer_get_is_missed(monkeypatch):
    def renamed(self):
        self._batch_builder = self._relative_offset = None

    monkeypatch.setattr("aiokafka.producer.message_accumulator.BatchBuilder.__init__", renamed)
    with pytest.raises(RoundpackError, match=r"BatchBuilder\._builder,"):
        check_libraries()


def test_a_worker_does_not_start_without_a_part_that_its_imports_need():
    program = """
from aiokafka.consumer.fetcher import PartitionRecords
from roundpack.__main__ import main
del PartitionRecords._unpack_records
main()
"""
    command = [sys.executable, "-c", program, "worker", "--broker", "127.0.0.1:1"]
    finished = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert finished.returncode == 2
    assert finished.stderr.startswith("error: the worker needs aiokafka.consumer.fetcher:Part")
    assert "_unpack_records" in finished.stderr


def private_uses(code):
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Attribute) and node.attr not in NAMED_TUPLES:
            own = isinstance(node.value, ast.Name) and node.value.id in ("self", "cls")
            if node.attr.startswith("_") and not (own or node.attr.endswith("__")):
                yield node.attr
        elif isinstance(node, ast.Import | ast.ImportFrom):
            names = [alias.name for alias in node.names]
            for module in [node.module] if isinstance(node, ast.ImportFrom) else names:
                if module.split(".")[0] in ("aiokafka", "faust", "mode"):
                    yield from {module} - DOCUMENTED


def test_private_parts_are_used_nowhere_else():
    found = {}
    for path in SOURCE.rglob("*.py"):
        code = path.read_text("utf-8")
        near = any(word in code for word in ("aiokafka", "faust", "roundpack.kafka"))
        if near and path.parent != INTERNALS and (uses := [*private_uses(code)]):
            allowed = {"_exit", "faust"} if path.parent.name == "agent" else {"_exit"}
            found[path.name] = [use for use in uses if use not in allowed]
    assert not any(found.values()), found


def test_a_private_use_is_noticed():
    code = "import faust\nfrom aiokafka.conn import x\nself._own = consumer._client"
    assert [*private_uses(code)] == ["faust", "aiokafka.conn", "_client"]


def test_importing_changes_nothing_in_the_libraries():
    program = """
import importlib, logging, os, pkgutil, sys
import aiokafka.admin, faust.transport.drivers.aiokafka, faust.app

def picture():
    modules = [sys.modules[name] for name in names]
    classes = [c for m in modules for c in vars(m).values() if isinstance(c, type)]
    members = {(id(o), k): id(v) for o in modules + classes for k, v in vars(o).items()}
    loggers = [logging.getLogger(name) for name in ("aiokafka", "asyncio", "faust")]
    return members, [(each.level, [*each.filters]) for each in loggers], dict(os.environ)

names = [name for name in sys.modules if name.split(".")[0] in ("aiokafka", "faust")]
members, *rest = picture()
import roundpack.kafka
for module in pkgutil.walk_packages(roundpack.kafka.__path__, "roundpack.kafka."):
    importlib.import_module(module.name)
after, *rest_after = picture()
assert not [key for key, value in members.items() if after[key] != value]
assert rest == rest_after

from roundpack.kafka.internals.fetcher import mend_fetcher
mend_fetcher()
assert picture()[0] != after
"""
    subprocess.run([sys.executable, "-c", program], check=True)
