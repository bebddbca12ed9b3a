"""The options that commands share. A parameter of one of these types brings in the whole set:

def send(source: InputArgument, config: PackingOptions, reading: ReaderOptions) -> None: ...
"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from roundpack.cli.console import warn
from roundpack.cli.groups import Group
from roundpack.files.read_options import ReadOptions
from roundpack.files.settings import Settings
from roundpack.options import Config

Text = str | None


def _packing(name: str, metavar: str, help: str) -> Any:
    variable = f"ROUNDPACK_{name.upper().replace('-', '_')}"
    return typer.Option(f"--{name}", metavar=metavar, envvar=variable, help=help)


def _settings(
    bin: Annotated[
        Text,
        _packing(
            "bin",
            "SPEC",
            "square[:SIDE], triangle[:LEG], cube[:SIDE], rect:WxD or box:WxDxH, perhaps with a "
            "unit (rect:48x40in); or eur, eur2, gma. Unset: a square of side 1.",
        ),
    ] = None,
    algorithm: Annotated[
        Text,
        _packing(
            "algorithm",
            "NAME",
            "guarded, fit, bounded or unbounded. Unset: guarded where it can run, else fit.",
        ),
    ] = None,
    max_open: Annotated[Text, _packing("max-open", "N", "Hard cap on a lane's open bins.")] = None,
    gap: Annotated[Text, _packing("gap", "LENGTH", "Least distance between items.")] = None,
    margin: Annotated[
        Text, _packing("margin", "LENGTH", "Least distance to a wall; negative for overhang.")
    ] = None,
    max_weight: Annotated[Text, _packing("max-weight", "W", "A bin's load limit.")] = None,
    config_file: Annotated[
        Path | None,
        _packing("config", "FILE", "TOML file of these options, with [lanes.NAME] for one lane."),
    ] = None,
) -> Settings:
    given = {
        "bin": bin,
        "algorithm": algorithm,
        "max_open": max_open,
        "gap": gap,
        "margin": margin,
        "max_weight": max_weight,
    }
    return Settings.load(given, config_file, note)


def note(text: str) -> None:
    """Tell the user of a choice that a reader made for them."""
    warn(f"note: {text}")


PackingSettings = Annotated[Settings, Group(_settings)]
"""The packing options as given, for a command that has to know which were."""


def _config(settings: PackingSettings) -> Config:
    return settings.config()


PackingOptions = Annotated[Config, Group(_config)]


class Size(StrEnum):
    diameter = "diameter"
    radius = "radius"


class Decimal(StrEnum):
    point = "point"
    comma = "comma"


def _column(holds: str) -> Any:
    return typer.Option(metavar="NAME", help=f"The column of {holds}.")


def _read_options(
    diameter_column: Annotated[Text, _column("diameters")] = None,
    radius_column: Annotated[Text, _column("radii")] = None,
    id_column: Annotated[Text, _column("ids")] = None,
    quantity_column: Annotated[Text, _column("quantities")] = None,
    weight_column: Annotated[Text, _column("weights")] = None,
    lane_column: Annotated[Text, _column("lanes")] = None,
    numbers: Annotated[
        Size | None, typer.Option(help="What a bare column of numbers holds.")
    ] = None,
    unit: Annotated[
        Text,
        typer.Option(
            "--unit",
            metavar="UNIT",
            help="The unit of sizes written without one, over the header's; 'bin' for the bin's.",
        ),
    ] = None,
    decimal: Annotated[
        Decimal | None, typer.Option(help="The decimal mark, where 1,200 could be read two ways.")
    ] = None,
    encoding: Annotated[
        Text, typer.Option(metavar="NAME", help="The text's encoding, such as cp1250.")
    ] = None,
    sheet: Annotated[Text, typer.Option(metavar="NAME", help="The sheet of a workbook.")] = None,
) -> ReadOptions:
    return ReadOptions(
        diameter_column=diameter_column,
        radius_column=radius_column,
        id_column=id_column,
        quantity_column=quantity_column,
        weight_column=weight_column,
        lane_column=lane_column,
        numbers=numbers.value if numbers else None,
        unit=unit,
        decimal=decimal.value if decimal else None,
        encoding=encoding,
        sheet=sheet,
    )


ReaderOptions = Annotated[ReadOptions, Group(_read_options)]

InputArgument = Annotated[
    str,
    typer.Argument(
        metavar="INPUT",
        help="CSV, TSV, xlsx, JSON or JSON Lines, perhaps gzipped; - for standard input.",
    ),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print the result as one JSON object.")]
