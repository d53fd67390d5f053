"""Columns that describe the data and are none: ids, flags, source codes and counts. A flag may reject a value."""

import re
from collections.abc import Collection

import numpy as np

from keras_tsconet.data.quantities import OTHER, plain_words, quantity_of
from keras_tsconet.data.units import is_unit
from keras_tsconet.io.flags import means_failed
from keras_tsconet.io.tables.cells.names import MARK, is_unnamed, role_of, simplify, split_unit
from keras_tsconet.io.tables.columns.content import holds_packed, sample
from keras_tsconet.io.tables.columns.glossaries import GHCN
from keras_tsconet.io.tables.columns.roles import Roles
from keras_tsconet.io.tables.table import Table, texts
from keras_tsconet.wording import count

# These patterns are for plain words: "max temp flag" for "MaxTemp_Flag2".
_QUALITY = (
    r"[a-z]?flags?|flg|attributes|quality|qualifiers?|qualit(e|at|aet)|kvalitet|calidad|qc|qa|qf|qual|qn|validity"
)
_FLAG = re.compile(
    rf"(.* )?({_QUALITY})( (code|level|byte|niveau|control))?|({_QUALITY}) .*|.*[a-z]flags?|.*attributes"
)
_NOTE = re.compile(
    r"(.* )?(id|ident|identifier|code|codigo|source|src|status|version( num)?|method|[ce]time)|.* (cd|cnt|st ind)"
    r"|(sou|sta|stn|obj|wmo|wigos|record|series|ts)id|wban(no)?|usaf|wmo|poc|icao|expver|ind|indicator|substation"
    r"|(num|numero) (poste|sta|station)|(.* )?(station|site|gauge|serial|record|sequence|series) (number|num|no|nr)"
    r"|(n|num|no|number)( of)? ?(obs|observations|days|values|valid|missing|samples|readings|stations|gauges)"
    r"|(obs|observation|sample|valid|missing|data) (count|percent)|days of accumulation.*|period over which.*"
    r"|time of .*|.*\bhhm[mi]|(obs|observation) time|(decimal|fractional) (date|year)|(unix|epoch)( time(stamp)?)?"
    r"|(local|utc|obs|water|hydro[a-z]*|calendar) ?(year|month|day)|(n|num) pixels|approval( level)?|nivel aprobacion"
)
_MAY_HAVE_DECIMALS = re.compile(r"(flags?|attributes|quality|\b(qc|qa|id|date|year|percent|version))$")
# Beside the name of another column, these make a note on it: "QRR", "rain_n".
_AFFIX = re.compile(r"q|fl|ind|n|nb|num|count|cnt|nobs|orig|origin|source|src|status|time|hour|hora")
_LEAST_ID = 100  # a smaller constant is likelier a measurement that did not change


def is_note(name: str) -> bool:
    """Whether a column's name alone says that it is no measurement."""
    if name.endswith(MARK) or simplify(name) in ("airquality", "waterquality"):
        return False
    words = plain_words(re.sub(r"\((?!hhm).*\)$", "", name))
    return bool(_FLAG.fullmatch(words) or _NOTE.fullmatch(words))


def find_notes(table: Table, roles: Roles) -> set[str]:
    """The candidates for variables that are no measurements."""
    rest = [name for name in roles.rest if name not in table.measured and not name.endswith(MARK)]
    named = {simplify(split_unit(name)[0]) for name in roles.rest} - {""}
    time_at = min((table.frame.columns.get_loc(name) for name in roles.time.values()), default=0)
    before_time = set(table.frame.columns[:time_at])

    def annotates(name: str) -> bool:
        key = simplify(name)
        pairs = [pair for at in range(1, len(key)) for pair in ((key[:at], key[at:]), (key[at:], key[:at]))]
        # Run together, only a leading Q or I is a sure sign: "TN" is no count of "T", nor "FF" a flag on "F".
        if len(key) > 3 and key[0] == "i" and key[1:] in named:
            return all(len(text) == 1 for text in sample(table, name))
        apart = re.search(r"[\W_]", name) is not None
        affixes = [affix for affix, other in pairs if other in named and (apart or (affix == "q" and key[0] == "q"))]
        return any(map(_AFFIX.fullmatch, affixes)) and _holds_codes(table, name)

    notes = {name for name in rest if name in table.aside or name in table.failed or annotates(name)}
    notes |= {name for name in rest if is_note(name) and not _has_decimals(table, name)}
    notes |= {name for name in rest if _counts_rows(table, name) or holds_packed(table, name)}
    return notes | {name for name in rest if name in before_time and _is_id(table, name)}


def reject_failed(table: Table, roles: Roles, notes: Collection[str], numbers: dict[str, np.ndarray]) -> None:
    """Make a value missing where its flag says that it failed a check."""
    for flag in notes:
        if not (flag in table.failed or _FLAG.fullmatch(plain_words(flag)) or simplify(flag).endswith("status")):
            continue
        if not (subjects := [name for name in _subjects_of(flag, table, roles, notes) if name in numbers]):
            continue
        codes, labels = texts(table.frame[flag])
        failed = np.array([_rejects(table, roles, flag, label) for label in labels])[codes]
        for name in subjects:
            if lost := int(np.count_nonzero(failed & (numbers[name] > -999))):
                table.notes.append(
                    f"read {count(lost, 'value')} of {name!r} as missing, which {flag!r} marks as failed."
                )
                numbers[name] = np.where(failed, np.nan, numbers[name])


def _subjects_of(flag: str, table: Table, roles: Roles, notes: Collection[str]) -> list[str]:
    """The variable that a flag's name holds; else the one before it, if each has a flag; else all of them."""
    if roles.value:
        return [roles.value]
    variables = [name for name in roles.rest if name not in notes and not is_unnamed(name)]
    key = simplify(flag)
    stems = {name: stem for name in variables if (stem := simplify(split_unit(name)[0]))}
    named = [
        name for name, stem in stems.items() if (key.startswith(stem) or key.endswith(stem)) and _is_affix(key, stem)
    ]
    if named:
        return [max(named, key=lambda name: len(stems[name]))]
    # One of the two may add units: "air_temp_qc" beside "air_temp_c".
    stem = re.sub(rf"({_QUALITY}|status)(flag|code)?$", "", key)
    rests = {name: simplify(name).removeprefix(stem) for name in variables if simplify(name).startswith(stem)}
    if stem and (named := [name for name, rest in rests.items() if not rest or is_unit(rest)]):
        return named[:1]
    if not re.fullmatch(rf"((data|row|record) )?({_QUALITY}|status)( \w+)?", plain_words(flag)) or "_" in flag[:2]:
        return []
    columns = list(table.frame)
    repeated = any(other != flag and plain_words(other) == plain_words(flag) for other in notes)
    return [name for name in variables if columns.index(name) < columns.index(flag)][-1:] if repeated else variables


def _is_affix(key: str, stem: str) -> bool:
    rests = (key.removeprefix(stem), key.removesuffix(stem))
    return any(re.fullmatch(rf"({_QUALITY}|q|status)(flag|code)?", rest) for rest in rests)


def _rejects(table: Table, roles: Roles, flag: str, label: str) -> bool:
    if flag.upper().endswith("ATTRIBUTES") and label.count(",") >= 2:
        # GHCN-Daily's flags of measurement, quality and source. Its monthly summaries have others.
        daily = "date" in roles.time and len(next(iter(sample(table, roles.time["date"])), "")) > len("2000-01")
        return daily and label.split(",")[1].strip() in next(iter(GHCN.failed.values()))
    return label in table.failed.get(flag, ()) or means_failed(label)


def _has_decimals(table: Table, name: str) -> bool:
    """Codes and counts are whole, so decimals show that a name such as "qc_rain" or "IND" heads a measurement."""
    is_float = table.frame[name].dtype.kind == "f"
    return (
        is_float
        and not _MAY_HAVE_DECIMALS.search(plain_words(name))
        and any("." in text for text in sample(table, name))
    )


def _holds_codes(table: Table, name: str) -> bool:
    return all(re.fullmatch(r"\d{1,6}|[A-Za-z]+|\d\d:\d\d", text) for text in sample(table, name))


def _is_id(table: Table, name: str) -> bool:
    """One large whole number all the way down, ahead of the time, under a name that tells nothing."""
    cells = set(sample(table, name))
    if len(cells) != 1 or role_of(name) or split_unit(name)[1] or len(table.frame) < 3:
        return False
    is_large = (text := cells.pop()).isdecimal() and int(text) >= _LEAST_ID
    return is_large and quantity_of(name, {}) in (None, OTHER) and table.frame[name].nunique() == 1


def _counts_rows(table: Table, name: str) -> bool:
    """The row numbers that pandas and R write, under no name or a name that says so."""
    counter = name.lower() in ("index", "no", "no.", "nr", "row", "#", "fid", "objectid", "record")
    if not (counter or is_unnamed(name) or name == table.frame.columns[0] == "X"):
        return False
    column = table.frame[name]
    if column.dtype.kind not in "fiu" or (column % 1).any():
        return False
    return (is_unnamed(name) and name == table.frame.columns[0]) or bool((column.diff().iloc[1:] == 1).all())
