"""Checking that aiokafka and Faust still have the private parts that libraries.toml lists."""

import dis
import pkgutil
import tomllib
from importlib import metadata, resources

from roundpack.errors import RoundpackError

KNOWN = tomllib.loads(resources.files(__package__).joinpath("libraries.toml").read_text("utf-8"))


def check_libraries() -> None:
    """Raise an error that names the first missing part, and the release that has it."""
    for module in KNOWN["modules"].values():
        for owner, members in module["parts"].items():
            if part := _missing(owner, members):
                package = "faust-streaming" if owner.startswith("faust") else "aiokafka"
                raise RoundpackError(
                    f"the worker needs {part}, which {package} {metadata.version(package)} does "
                    f"not have. Run `pip install --force-reinstall --no-deps "
                    f"{package}=={KNOWN['versions'][package]}`, or upgrade roundpack"
                )


def _missing(name: str, members: list[str]) -> str | None:
    """A class also has the attributes that it declares, and those that its `__init__` sets."""
    try:
        owner = pkgutil.resolve_name(name)
    except (ImportError, AttributeError):
        return name
    present = set(dir(owner))
    for base in getattr(owner, "__mro__", ()):
        present.update(getattr(base, "__annotations__", ()))
        if code := getattr(base.__init__, "__code__", None):
            steps = dis.get_instructions(code)
            present.update(step.argval for step in steps if step.opname == "STORE_ATTR")
    return next((f"{name}.{member}" for member in members if member not in present), None)
