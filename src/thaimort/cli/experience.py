"""``thaimort experience``: deaths and exposure from records, and actual against expected."""

import functools
from pathlib import Path
from typing import Any

import click

from thaimort.actuarial.experience import actual_to_expected, expected_deaths
from thaimort.cli import inputs
from thaimort.cli.advice import as_flags
from thaimort.cli.report import out_option, publish
from thaimort.data import output
from thaimort.data.bundled import is_bundled, load
from thaimort.data.errors import advising
from thaimort.data.readers import read
from thaimort.data.records.lives import Records
from thaimort.data.records.reading import DROPS, read_records
from thaimort.data.records.values import ORDERS
from thaimort.forecasting.scales import ImprovementScale

SHARED = ("--sheet", "--encoding", "--decimal", "--year", "--sex", "--column", "--where", "--label")
LIVES_OPTIONS: dict[str, dict[str, Any]] = {
    "--start": {"metavar": "DATE", "help": "The first day of the study."},
    "--end": {"metavar": "DATE", "help": "Its last day. Lives with no exit are alive then."},
    "--dates": {"type": click.Choice(ORDERS), "help": "How to read a date such as 01/02/2020."},
    "--died": {"multiple": True, "metavar": "CODE", "help": "A status that means a death."},
    "--drop": {"type": click.Choice(DROPS), "help": "Leave out these faulty records."},
    **{flag: inputs.OPTIONS[flag] for flag in SHARED},
}
LIVES_OPTIONS["--column"] = LIVES_OPTIONS["--column"] | {
    "help": "Read a heading, or a column's letter, as birth, entry, exit, died, death_date, "
    "entry_age, exit_age, duration_days, sex, amount, id or ignore."
}


def records_input(command: inputs.Command) -> inputs.Command:
    """Add RECORDS and the options for reading them to a command, which gets them as ``lives``."""
    names = {flag: inputs.NAMES.get(flag, flag[2:]) for flag in LIVES_OPTIONS}

    @functools.wraps(command)
    def run(path: tuple[Path, ...], **rest: Any) -> Any:
        options = {name: given for name in names.values() if (given := rest.pop(name))}
        lives = inputs._quietly(read_records, path, **options)
        inputs._record()["files"]["records"] = path
        inputs._record()["options"] |= options
        click.echo("\n".join(lives.notes), err=True)
        return command(lives=lives, **rest)

    for flag in reversed(LIVES_OPTIONS):
        run = click.option(flag, names[flag], **LIVES_OPTIONS[flag])(run)
    paths = click.argument("path", metavar="RECORDS...", nargs=-1, required=True, type=inputs.PLACE)
    return paths(run)


@click.command()
@out_option(required=False)
@click.option("--by", metavar="HEADING", help="Split by this column, as well as by sex.")
@click.option("--amounts", is_flag=True, help="Count each life as its amount.")
@click.option("--population", metavar="DATA", help="Compare with a population, and not a table.")
@click.option("--scale", type=inputs.FILE, help="An improvement scale for the base table.")
@click.option("--scale-sheet", metavar="NAME", help="As --sheet, for the scale.")
@click.option("--scale-sign", type=int, help="1 if its falls in mortality are positive, else -1.")
@click.option("--base-year", type=int, metavar="YEAR", help="The year that the base table is for.")
@click.option("--annuity-age", default=65, help="With --out, the age at which a pension starts.")
@click.option("--interest", default=0.03, help="With --out, the yearly interest, such as 0.03.")
@records_input
@inputs.base_table_input
def experience(lives: Records, out: Path | None, quiet: bool, **given: Any) -> None:
    """Tabulate RECORDS, which have a row for each life, and print them as CSV.

    The columns are any keys, then year, age, deaths, exposure and, with a base table or a
    population, expected. Actual against expected goes to standard error. With --out, DIR gets
    these, a page that explains them, and annuities on the table that the experience supports.
    """
    standard, population, file = given.pop("base_table"), given.pop("population"), given["scale"]
    options = {name: given.pop(f"scale_{name}") for name in ("sheet", "sign")}
    if (standard is None and (file or given["base_year"])) or (population and standard is not None):
        raise click.UsageError("Give --population, or --base-table with any scale and base year.")
    with advising(functools.partial(as_flags, prefix="scale_")):  # never the flags of RECORDS
        if population and is_bundled(population):
            standard = load(population)
        elif population:
            standard, inputs._record()["files"]["population"] = read(population), [Path(population)]
        if file:
            sexes = {"male", "female"} & {*lives.exposure().sexes} or [None]
            given["scale"] = {sex: ImprovementScale(file, sex=sex, **options) for sex in sexes}
            inputs._record()["files"]["scale"] = [file]
    if out:
        from thaimort.report import build

        settings = {"lives": lives, "standard": standard, **given}
        return publish(out, quiet, build.single, "update/portfolio", settings, lives.name)
    del given["annuity_age"], given["interest"]
    if standard is None:
        cells = lives.exposure(given["by"], amounts=given["amounts"]).to_frame()
        cells = cells.rename(columns={"region": given["by"]})
    else:
        cells = expected_deaths(lives, standard, **given)
        ratios = actual_to_expected(cells).to_string(float_format="{:,.2f}".format, na_rep="")
        title = "Actual against expected, with 95% limits; a multiple of q gives the weighted ratio"
        click.echo(f"{title}:\n{ratios}", err=True)
    click.echo(output.csv(cells, digits=10), nl=False)
