"""The ``thaimort`` command. Each subcommand is a module of this package."""

from typing import Any

import click

from thaimort import __version__
from thaimort.cli.advice import as_flags
from thaimort.cli.check import check
from thaimort.cli.experience import experience
from thaimort.cli.fetch import fetch
from thaimort.cli.forecast import forecast
from thaimort.cli.report import report
from thaimort.cli.rerun import rerun
from thaimort.cli.scale import scale
from thaimort.cli.streams import plain_output, sparing_inputs
from thaimort.cli.verify import verify
from thaimort.data.errors import DataError, advising


class Commands(click.Group):
    """Turns bad data or an unreadable file into one message and exit code 1."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        for command in self.commands.values():
            command.callback = command.callback and sparing_inputs(command.callback)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with plain_output(), advising(as_flags):
                return super().invoke(ctx)
        except BrokenPipeError:
            raise  # click ends quietly when a reader such as `head` has had enough
        except (DataError, OSError) as error:
            raise click.ClickException(str(error)) from error


@click.group(
    cls=Commands, commands=[check, experience, fetch, forecast, report, rerun, scale, verify]
)
@click.version_option(__version__, prog_name="thaimort")
def main() -> None:
    """Check and forecast mortality data, make improvement scales, and verify the book's ledger."""
