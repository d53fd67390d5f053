"""Recognise whose table this is, and put what their glossary says into it."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from keras_tsconet.io.options import ReadOptions
from keras_tsconet.io.tables.cells.names import role_of
from keras_tsconet.io.tables.cells.numbers import whole_numbers
from keras_tsconet.io.tables.columns.content import sample
from keras_tsconet.io.tables.columns.glossaries import GHCN, GLOSSARIES, Glossary
from keras_tsconet.io.tables.columns.roles import Roles
from keras_tsconet.io.tables.table import Table, texts

_GHCN_ID = re.compile(r"(GHCND:)?[A-Z]{2}[A-Z0-9][A-Z0-9-]{2}\w{2}\d{4}")
_HOTTEST_FAHRENHEIT, _COLDEST_KELVIN = 135, 180


def consult(table: Table, options: ReadOptions) -> ReadOptions:
    """The options for this table: the user's, and any others that its publisher's files need."""
    for glossary in GLOSSARIES:
        if all(_matching(sign, table.frame) for sign in glossary.signs):
            _explain(table, glossary, table.frame)
            for keyword, value in glossary.options:
                if keyword == "missing":
                    options = replace(options, missing=(*options.missing, value))
                elif getattr(options, keyword) is None and set(value.split(",")) <= set(table.frame):
                    options = replace(options, **{keyword: value})  # type: ignore[arg-type]
    return options


def consult_ghcn(table: Table, roles: Roles) -> None:
    """GHCN-Daily comes in many layouts, so it is known by its elements, and by its station ids or its tenths."""
    names = texts(table.frame[roles.variable])[1] if roles.variable else roles.rest
    elements = [name for name in names if name.isupper() and any(re.fullmatch(key, name) for key in GHCN.terms)]
    if not elements or table.scales:
        return
    has_id = any(_GHCN_ID.fullmatch(text) for name in roles.location for text in sample(table, name)[:1])
    in_tenths = _in_tenths(table, roles, elements, has_id)
    if has_id or in_tenths:
        converted = {key: term._replace(units="", scale=1) for key, term in GHCN.terms.items()}
        _explain(table, GHCN if in_tenths else replace(GHCN, terms=converted), [*names, *table.frame])


def _in_tenths(table: Table, roles: Roles, elements: list[str], has_id: bool) -> bool:
    """The archive has whole tenths. Converted files have whole degrees Fahrenheit too, but decimals in their rain."""
    if roles.variable and roles.value:
        codes, names = texts(table.frame[roles.variable])
        found = {name: whole_numbers(table.frame[roles.value][codes == names.index(name)]) for name in elements}
    else:
        found = {name: whole_numbers(table.frame[name]) for name in elements if table.frame[name].notna().any()}
    known = {name: values[np.abs(values) < 9999] for name, values in found.items() if values is not None}
    if len(known) < len(found):
        return False
    heat = np.concatenate([[], *(values for name, values in known.items() if name in ("TMAX", "TMIN", "TAVG"))])
    too_hot = heat.max(initial=0, where=heat < 600) > _HOTTEST_FAHRENHEIT
    if not has_id:
        return bool(too_hot and heat.min() < _COLDEST_KELVIN)
    archived = any(role_of(name) == "variable" and name.upper().startswith("ELEM") for name in table.frame)
    return bool(archived or too_hot or any(known[name].any() for name in ("PRCP", "AWND") if name in known))


def _explain(table: Table, glossary: Glossary, names: Iterable[str]) -> None:
    names = list(names)
    table.aside.update(_matching(glossary.aside, names))
    for pattern, flags in glossary.failed.items():
        table.failed |= {name: set(flags) for name in _matching(pattern, table.frame)}
    for pattern, term in glossary.terms.items():
        for name in _matching(pattern, names):
            if name not in table.aside and name not in table.codes:
                given, said = table.attrs.get(name, {}), {"long_name": term.long_name, "units": term.units}
                table.attrs[name] = {key: text for key, text in said.items() if text} | given  # a legend comes first
                table.codes[name] = term.missing
                if "units" not in given:
                    table.scales[name] = term.scale


def _matching(pattern: str, names: Iterable[str]) -> list[str]:
    return [name for name in names if pattern and re.fullmatch(pattern.replace("_", "[_ ]"), name, re.IGNORECASE)]
