"""The usual mixes use every option and command that the product declares, and to some effect."""

import inspect
from functools import cache
from typing import get_args

import pytest
from door_checks import RECORD
from mixes import USUAL_SEEDS, mix_of

from roundpack import OptionsError, Packer
from roundpack.model.options import DECLARED
from roundpack.model.records import Fault, Item, parse_record
from roundpack.model.records.commands import Command

OPTIONS = sorted({*DECLARED, *inspect.signature(Packer).parameters})
OF_AN_OUTCOME = ("type", "bin", "center", "z", "slot", "code", "weight", "warnings")


def fields_of_commands():
    """Each command in the schema, with each field that it may have."""
    for definition in RECORD["$defs"].values():
        properties = definition.get("properties", {})
        command = properties.get("command", {}).get("const")
        for field, described in properties.items():
            if command and described.get("type") != "null":
                yield command, field


def outcomes(keywords, records):
    """What became of the records, without the fields in which events only repeat an option."""
    return [[*map(event.get, OF_AN_OUTCOME)] for event in Packer(**keywords).pack(records)]


def changes_something(option, mix):
    lanes = mix.keywords.get("lanes", {})
    if all(option not in options for options in (mix.keywords, *lanes.values())):
        return False
    keywords = mix.keywords | {"lanes": {lane: without(option, it) for lane, it in lanes.items()}}
    keywords = without(option, keywords)
    if option == "lanes":
        keywords = without("known_lanes", keywords)
    # Its effect must not be that a `configure` is refused, or closes the bins.
    records = [record for record in mix.records if record.get("command") != "configure"]
    try:
        return outcomes(keywords, records) != outcomes(mix.keywords, records)
    except OptionsError:  # Another option needs this one.
        return False


def without(name, options):
    return {each: value for each, value in options.items() if each != name}


@cache
def answered():
    """Every record of the usual mixes, with the types of the events that answer it."""
    pairs = []
    for keywords, records in map(mix_of, USUAL_SEEDS):
        packer = Packer(**keywords)
        pairs += [(it, {event["type"] for event in packer.feed(it)}) for it in records]
    return pairs


def obeyed():
    return [record for record, types in answered() if types and "rejected" not in types]


@pytest.mark.parametrize("option", OPTIONS)
def test_each_option_changes_what_some_mix_does(option):
    assert any(changes_something(option, mix_of(seed)) for seed in USUAL_SEEDS), (
        f"draw {option} in drawn_options.py, with values that matter to the goods"
    )


@pytest.mark.parametrize(("command", "field"), list(fields_of_commands()))
def test_each_command_is_obeyed_with_each_of_its_fields(command, field):
    assert any(record.get("command") == command and field in record for record in obeyed()), (
        f"draw {command} with {field} in drawn_records.py"
    )


def test_each_kind_of_record_that_a_lane_can_read_is_drawn():
    kinds = {type(parse_record(record, "mm")) for record in obeyed()}
    assert kinds - {Fault} == {Item, *get_args(Command)}  # A scan is a fault without its table.


def test_the_mixes_have_second_scans_bad_records_and_each_way_to_name_a_product():
    types = set().union(*(types for _, types in answered()))
    assert {"duplicate", "already_held", "unheld", "rejected"} <= types
    items = [record for record in obeyed() if "command" not in record]
    assert {"diameter", "quantity", "product", "scan"} <= set().union(*items)
