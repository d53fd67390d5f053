"""The `tsconet` command: arguments and printing only. Each subcommand is the `command` of the module of its name."""

import io
import sys
from importlib import import_module

import click

from keras_tsconet import __version__
from keras_tsconet.cli.streams import plain_warnings, reader_may_leave
from keras_tsconet.errors import DataError, MissingExtraError

_COMMANDS = ["demo", "inspect", "forecast", "outlook", "evaluate", "export", "power", "simulate", "study"]


class _Fault(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return _COMMANDS

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"{__name__}.{cmd_name}").command if cmd_name in _COMMANDS else None

    def invoke(self, ctx: click.Context) -> None:
        if isinstance(sys.stdout, io.TextIOWrapper):  # Names come in any script, whatever the locale can print.
            sys.stdout.reconfigure(encoding="utf-8")
        try:
            with plain_warnings(ctx), reader_may_leave():
                super().invoke(ctx)
        except (DataError, MissingExtraError, OSError, FloatingPointError) as error:
            raise _Fault(str(error)) from error


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="tsconet")
def main() -> None:
    """Forecast several related variables at many places, with calibrated joint uncertainty."""
