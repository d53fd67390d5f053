"""Standard output and standard error."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import click

from keras_tsconet.errors import DataNotice

_NOTICES = f"{__name__}.notices"


@contextmanager
def plain_warnings(context: click.Context) -> Iterator[None]:
    """Show each warning as one line, and each distinct notice once."""
    shown = context.meta.setdefault(_NOTICES, [])

    def show(message: Warning | str, category: type[Warning], *_: object, **__: object) -> None:
        if not issubclass(category, DataNotice):
            click.echo(f"Warning: {message}", err=True)
        elif str(message) not in shown:
            shown.append(str(message))
            click.echo(f"Notice: {message}", err=True)

    with warnings.catch_warnings(action="always", category=DataNotice):
        warnings.showwarning = show
        yield


def notices_so_far() -> list[str]:
    return list(click.get_current_context().meta.get(_NOTICES, ()))


@contextmanager
def reader_may_leave() -> Iterator[None]:
    """Carry on quietly if standard output is closed early, as by `| head`."""
    try:
        yield
        sys.stdout.flush()
    except BrokenPipeError:
        # Python's last flush would complain too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
