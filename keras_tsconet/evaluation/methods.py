"""The names of the methods."""

from collections.abc import Collection, Iterable

from keras_tsconet.baselines import BASELINES
from keras_tsconet.errors import DataError

PAPER_NETWORKS = ("tsconet", "deterministic", "direct", "stop-gradient", "beta-nll", "beta-nll-warm")
NETWORKS = ("auto", "paper", *PAPER_NETWORKS)
METHODS = (*NETWORKS, *BASELINES)
DEFAULT_METHODS = ("auto", "paper", "persistence", "climatology")
SHARING_STAGE_ONE = ("deterministic", "tsconet", "beta-nll-warm")


def canonical(method: str) -> str:
    return "tsconet" if method == "paper" else method


def parse_methods(names: str | Iterable[str], offered: Collection[str] = ()) -> list[str]:
    """Checked names, each method once, from a list or from text such as "auto,kriging"."""
    offered = offered or (*NETWORKS, *BASELINES)
    given = [name.strip().lower() for name in (names.split(",") if isinstance(names, str) else names) if name.strip()]
    unknown = [name for name in given if canonical(name) not in offered]
    if unknown or not given:
        fault = f"Unknown method {unknown[0]!r}" if unknown else "No method was named"
        raise DataError(f"{fault}. Choose from {', '.join(offered)}.")
    return list({canonical(name): name for name in given}.values())
