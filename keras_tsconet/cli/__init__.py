"""The `tsconet` command: arguments and printing only. Each subcommand is the `command` of the module of its name."""

import os
import sys
import warnings
from importlib import import_module
from typing import Any

import click

from keras_tsconet import __version__
from keras_tsconet.errors import DataError, DataNotice, MissingExtraError

_COMMANDS = ["demo", "inspect", "forecast", "evaluate", "export", "power", "simulate", "study"]


class _Fault(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return _COMMANDS

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"{__name__}.{cmd_name}").command if cmd_name in _COMMANDS else None

    def invoke(self, ctx: click.Context) -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("default", DataNotice)
            warnings.showwarning = _show_warning
            try:
                return super().invoke(ctx)
            except BrokenPipeError:
                # The reader has gone, as with `| head`; keep Python's last flush from complaining too.
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
                return None
            except (DataError, MissingExtraError, OSError, FloatingPointError) as error:
                raise _Fault(str(error)) from error


def _show_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    click.echo(f"{'Notice' if issubclass(category, DataNotice) else 'Warning'}: {message}", err=True)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="tsconet")
def main() -> None:
    """Forecast several related variables at many places, with calibrated joint uncertainty."""
