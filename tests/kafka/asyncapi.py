"""Checks of real messages against schemas/asyncapi.yaml and the files that it refers to."""

import json

import yaml
from cluster import ROOT
from jsonschema import Draft202012Validator
from referencing import Registry, Resource

SCHEMAS = ROOT / "schemas"
MESSAGES = yaml.safe_load((SCHEMAS / "asyncapi.yaml").read_text())["components"]["messages"]
FILES = Registry().with_resources(
    (path.name, Resource.from_contents(json.loads(path.read_text())))
    for path in SCHEMAS.glob("*.schema.json")
)


def assert_follows(message, part, values):
    validator = Draft202012Validator(MESSAGES[message][part], registry=FILES)
    for value in values:
        validator.validate(value)
