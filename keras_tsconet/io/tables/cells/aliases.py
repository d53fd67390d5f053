"""One name typed in several ways: "Oslo", "OSLO" and "Oslo."."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from keras_tsconet.errors import notice
from keras_tsconet.wording import listing

Column = tuple[Sequence[str], np.ndarray, np.ndarray]  # names, each row's name, and each row's time or cell


def usual_spellings(columns: Sequence[Column]) -> dict[str, str]:
    """The commonest spelling of each name that has several. Those that one table uses side by side stay apart."""
    spellings: dict[str, set[str]] = {}
    for names, _, _ in columns:
        for name in names:
            spellings.setdefault(_essence(name), set()).add(name)
    varied = {name for group in spellings.values() if len(group) > 1 for name in group}
    if not varied:
        return {}
    uses: Counter[str] = Counter()
    apart = set()
    for names, codes, keys in columns:
        uses.update(dict(zip(names, np.bincount(codes, minlength=len(names)).tolist(), strict=True)))
        rows = np.array([name in varied for name in names])[codes]
        pairs = pd.DataFrame({"code": codes[rows], "key": keys[rows]}).drop_duplicates()
        pairs["essence"] = np.array([_essence(name) for name in names], object)[pairs["code"]]
        apart |= set(pairs["essence"][pairs.duplicated(["key", "essence"])])
    usual = {}
    for name in sorted(varied):
        commonest = max(spellings[_essence(name)], key=lambda other: (uses[other], other))
        if _essence(name) not in apart and name != commonest:
            usual[name] = commonest
    if usual:
        notice(f"Read {listing((f'{name!r} as {other!r}' for name, other in usual.items()), quoted=False)}.")
    return usual


def _essence(name: str) -> str:
    return re.sub(r"\s+", "", unicodedata.normalize("NFKC", name).casefold()).rstrip(".,;:")
