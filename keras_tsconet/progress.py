"""Progress on standard error: a bar on a terminal, and a line now and then in a log or a pipe."""

import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

with warnings.catch_warnings():
    # A notebook without widgets gets the text bar, which needs no warning.
    warnings.filterwarnings("ignore", "IProgress not found")
    from tqdm.auto import tqdm

_SECONDS_BETWEEN_LINES = 10  # Fewer fill a log; more look like a hang.
_SECONDS_BEFORE_PASS = 2  # A fit makes many quick passes, which would only flicker.
_PASSES_SHOWN = ContextVar("passes_shown", default=False)
_Block = TypeVar("_Block")


class _Lines:
    """A stream that turns each redrawing of a bar into a line of its own."""

    _last = ""

    def write(self, text: str) -> None:
        if text.strip() not in ("", self._last):
            self._last = text.strip()
            print(self._last, file=sys.stderr, flush=True)

    def flush(self) -> None:
        sys.stderr.flush()


def progress(items: Iterable[object] | None = None, **options: Any) -> tqdm:
    """A `tqdm` over `items`, with its `options`. Off a terminal it writes plain lines, and none for quick work.

    Example:
        >>> sum(progress(range(4), desc="Adding", unit="number"))
        6
    """
    if sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel"):
        return tqdm(items, **options)
    plain = {
        "file": _Lines(),
        "position": 0,
        "miniters": 1,
        "bar_format": "{l_bar} {n_fmt}/{total_fmt} [{elapsed}<{remaining}{postfix}]",
    }
    return tqdm(items, **{"delay": 1, "mininterval": _SECONDS_BETWEEN_LINES, **plain, **options})


@contextmanager
def passes_shown(shown: bool) -> Iterator[None]:
    """Within it, `long_pass` shows progress, however deep the call."""
    token = _PASSES_SHOWN.set(shown)
    try:
        yield
    finally:
        _PASSES_SHOWN.reset(token)


def long_pass(blocks: Iterable[_Block]) -> Iterable[_Block]:
    """The blocks of one pass through the data, counted aloud if that is wanted and the pass takes a while."""
    if not _PASSES_SHOWN.get():
        return blocks
    counted = "{desc}: {n_fmt} blocks [{elapsed}]"
    return progress(
        blocks, desc="Working through the data", bar_format=counted, delay=_SECONDS_BEFORE_PASS, leave=False
    )
