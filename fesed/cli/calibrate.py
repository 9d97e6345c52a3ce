"""`fesed calibrate`: find R0 or L from measured loads, and say how well it predicts."""

from pathlib import Path
from typing import Any

import click

import fesed
from fesed.cli.common import finish, output_folder, study_options


@click.command()
@study_options
@click.option(
    "--method",
    type=click.Choice(["sharpest", "fit", "two-parameter"]),
    default="sharpest",
    show_default=True,
    help="Match one group of tests, fit the length to all, or fit the strength too.",
)
@click.option(
    "--reference", metavar="NAME", help="The group that sharpest matches: its name, or a test's id."
)
@click.option("--pooled", is_flag=True, help="Find one set of constants for all the materials.")
@click.option("--seed", type=int, default=0, show_default=True, help="Of the bootstrap behind the intervals.")
def calibrate(case: Path, as_json: bool, out: Path | None, vtu: bool, **options: Any) -> None:
    """Find R0 or L from measured loads, then predict.

    CASE is a TOML file with a [tests] table; its materials need no toughness. Each criterion is calibrated on
    its own, and judged on tests that were left out. --out adds calibrated.toml, a case file for `fesed run`.
    """
    out = output_folder(case, out, vtu)
    results = fesed.calibrate(case, out=out, vtu=vtu, **options)
    if not as_json:
        heading = (
            f"Calibrated, as in {out / 'calibrated.toml'}" if out else "Calibrated; paste into a case file"
        )
        click.echo(f"# {heading}\n{results.to_toml()}")
    finish(results, as_json, out)
