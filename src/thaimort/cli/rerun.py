"""``thaimort rerun``: a study's "Run it again" chapter, on a user's data."""

from pathlib import Path
from typing import Any

import click

from thaimort.cli.experience import records_input
from thaimort.cli.inputs import base_table_input, data_input
from thaimort.cli.report import out_option, publish
from thaimort.cli.selection import selection
from thaimort.cli.streams import sparing_inputs
from thaimort.data.mortality import MortalityData
from thaimort.data.readers.reading import gregorian
from thaimort.data.records.lives import Records

STUDIES = {
    "projection": "Srithongdee (2012): six models, their forecasts and scales.",
    "old-ages": "Saichonpitak (2010): three laws of old age and a Pareto tail.",
    "regions": "Chulanutrakul (2018): four models of regions and sexes.",
    "bayes": "Phongkasem and Khoployklang (2020): Bayesian Lee-Carter.",
}
BASE_YEAR = click.option(
    "--base-year",
    type=int,
    callback=lambda ctx, param, year: year and gregorian(year),
    metavar="YEAR",
    help="The year that the base table describes. By default the data's last but one.",
)


@click.group()
def rerun() -> None:
    """Run one study's own analysis on new data, and say whether its findings hold.

    DIR gets index.html, the study's tables as CSV files and a workbook, and findings.csv. A step
    that the data cannot support is left out, with the reason.
    """


def _command(study: str, text: str) -> click.Command:
    def run(data: MortalityData, out: Path, quiet: bool, **settings: Any) -> None:
        from thaimort.report import build

        settings |= {"source": data, "exclude": tuple(sorted(set(settings["exclude"])))}
        publish(out, quiet, build.single, f"{study.replace('-', '_')}/rerun", settings, data.name)

    command = BASE_YEAR(base_table_input(run)) if study == "projection" else run
    command = out_option()(selection("those that suit the study")(data_input(command)))
    return click.command(study, help=text, short_help=text)(sparing_inputs(command))


for _study, _text in STUDIES.items():
    rerun.add_command(_command(_study, _text))


@rerun.command()
@sparing_inputs
@out_option()
@records_input
def estimators(lives: Records, out: Path, quiet: bool) -> None:
    """Four estimators of survival, on a file of lives."""
    from thaimort.report import build

    publish(out, quiet, build.single, "estimators/rerun", {"lives": lives}, lives.name)
