"""Monthly climate indices with no column names: NOAA PSL's rows of a year and twelve values, and CPC's lists."""

import re
from collections.abc import Iterator

import pandas as pd

from keras_tsconet.io.options import ReadOptions
from keras_tsconet.io.tables.formats.fields import split_fields
from keras_tsconet.io.tables.formats.format import File, Format
from keras_tsconet.io.tables.table import Table

_YEAR, _VALUE = r"(?:1[5-9]|2[01])\d\d", r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_TOP = re.compile(rf"\s*({_YEAR}\s+{_YEAR}|jan\s+feb\s[a-z\s]+\sdec)", re.IGNORECASE)
# A wide negative value may touch the one before it.
_YEAR_ROW = re.compile(rf"\s*{_YEAR}((\s+|(?=-)){_VALUE}){{1,12}}")
_MONTH_ROW = re.compile(rf"\s*{_YEAR}\s+(0?[1-9]|1[0-2])\s+[-+]?\d*\.\d+([eE][-+]?\d+)?")


def recognises(file: File) -> bool:
    first = "".join(file.head[1:2]) if _TOP.fullmatch(file.head[0]) else file.head[0]
    by_year = _YEAR_ROW.fullmatch(first) and len(re.findall(_VALUE, first)) == 13
    return bool(by_year and (first != file.head[0] or first.count(".") == 12)) or _lists_months(file)


def _lists_months(file: File) -> bool:
    return len(file.head) >= 12 and all(map(_MONTH_ROW.fullmatch, file.head[:12]))


def read(file: File, options: ReadOptions) -> Iterator[Table]:
    name = (options.wide or "{file}").replace("{file}", file.label[-1].split(".")[0] or "value")
    lines, table = file.lines(options), file.table()
    if _lists_months(file):
        table.frame = split_fields(file, lines, ["year", "month", name], "a list of months")
    else:
        rows = list(lines.items())[bool(_TOP.fullmatch(file.head[0])) :]
        end = next((at for at, (_, line) in enumerate(rows) if not _YEAR_ROW.fullmatch(line)), len(rows))
        years = {number: re.findall(_VALUE, line) for number, line in rows[:end]}
        broken = [number for number, cells in list(years.items())[:-1] if len(cells) != 13]
        if broken := broken + [
            number for number, line in rows[end:] if re.match(rf"\s*{_YEAR}\s+{_VALUE}\s+{_VALUE}\s", line)
        ]:
            raise file.fault(broken[0], "a row of a year and twelve months")
        records = [(row[0], month, float(cell)) for row in years.values() for month, cell in enumerate(row[1:], 1)]
        numbers = [number for number, row in years.items() for _ in row[1:]]
        table.frame = pd.DataFrame(records, numbers, ["year", "month", name])
        # The line after the last year declares the missing value.
        table.fills = tuple(float(line) for _, line in rows[end : end + 1] if re.fullmatch(rf"\s*{_VALUE}", line))
    table.measured, table.padded = {name}, True
    yield table


FORMAT = Format(recognises, read, r".*\.(data|ascii)")
