"""From the arguments to an exit status."""

import importlib
import traceback
from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

from score_spark.cli import commands
from score_spark.cli.exits import DONE, Terminated, cleaning_up_on_sigterm, ending_of
from score_spark.machine import reuse_free_memory
from score_spark.version import VERSION

if TYPE_CHECKING:
    from score_spark.cli.command import Command


def command_names() -> list[str]:
    return sorted(commands.SUMMARIES)


def load_command(name: str) -> "Command":
    return importlib.import_module(f"{commands.__name__}.{name.replace('-', '_')}").COMMAND


class _Commands(click.Group):
    """Imports a command only when it is wanted."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return command_names()

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        from score_spark.cli.invocation import Invocation

        name = cmd_name.replace("_", "-")
        return Invocation(name, load_command(name)) if name in command_names() else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, commands.SUMMARIES[name]) for name in command_names()])


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110}
)
@click.version_option(VERSION, prog_name="score-spark")
def _app() -> None:
    """Communities, mixed memberships and topics in large, skewed data."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    reuse_free_memory()
    try:
        with cleaning_up_on_sigterm():
            return _app.main(arguments, "score-spark", standalone_mode=False) or DONE
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except (Exception, Terminated) as error:
        ending = ending_of(error)
        click.echo(ending.message if ending.is_foreseen else traceback.format_exc(), err=True)
        return ending.status
