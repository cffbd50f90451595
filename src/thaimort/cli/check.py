"""``thaimort check``: how a file was read, and what looks wrong in it."""

import shutil
import sys
import textwrap
from dataclasses import replace

import click

from thaimort.cli.inputs import data_input
from thaimort.data import output, quality
from thaimort.data.mortality import MortalityData

MOST_SHOWN = 40


@click.command()
@data_input
@click.option("--csv", "as_csv", is_flag=True, help="Print the data as it was read, as tidy CSV.")
@click.option(
    "--all", "everything", is_flag=True, help=f"List findings past the first {MOST_SHOWN}."
)
@click.option("--strict", is_flag=True, help="Exit 1 if a quality check finds anything.")
def check(data: MortalityData, as_csv: bool, everything: bool, strict: bool) -> None:
    """Say how DATA was read and what looks wrong in it.

    DATA is deaths and population, or death rates, by age and year: text files, workbooks, .zip or
    .gz archives, folders, or the word thailand for the bundled series. Most files need none of
    the options; a message says when one is needed.
    """
    findings = quality.check(data)
    lines = [*repr(replace(data, notes=())).replace("MortalityData", "Data", 1).split("\n")]
    lines += ["", "How it was read", *map(_item, data.notes), ""]
    lines.append(f"Quality checks: {len(findings) or 'no'} finding{'s' * (len(findings) != 1)}")
    shown = findings if everything else findings.head(MOST_SHOWN)
    for row in shown.itertuples():
        who = f" ({row.population})" if data.n_populations > 1 else ""
        lines.append(_item(f"{row.check.capitalize()}{who}: {row.message}"))
    if len(shown) < len(findings):
        lines.append(f"  and {len(findings) - len(shown):,} more, which --all lists.")
    # A label from the file must not reach the terminal as a control code.
    click.echo("\n".join(map(output.printable, "\n".join(lines).split("\n"))), err=as_csv)
    if as_csv:
        click.echo(output.csv(data.to_frame(widths=True), 12), nl=False)
    sys.exit(1 if strict and len(findings) else 0)


def _item(text: str) -> str:
    width = min(shutil.get_terminal_size().columns, 100) if sys.stdout.isatty() else sys.maxsize
    return textwrap.fill(
        text, width, initial_indent="  - ", subsequent_indent="    ", break_on_hyphens=False
    )
