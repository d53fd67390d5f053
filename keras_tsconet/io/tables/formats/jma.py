"""The Japan Meteorological Agency's downloads: rows of stations, elements and flags above the columns."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from keras_tsconet.io.options import ReadOptions
from keras_tsconet.io.tables.formats.format import File, Format
from keras_tsconet.io.tables.table import Table

_DOWNLOADED = "ダウンロードした時刻"
_QUALITY = "品質情報"
_TIME = {"年": "year", "月": "month", "日": "day", "時": "hour", "年月日時": "time", "年月日": "time", "年月": "time"}
_REJECTED = ("0", "1", "2")  # not observed, missing, doubtful


def recognises(file: File) -> bool:
    return file.raw.startswith(_DOWNLOADED.encode("cp932")) or file.head[0].startswith(_DOWNLOADED)


def read(file: File, options: ReadOptions) -> Iterator[Table]:
    encoding = options.encoding or (None if file.head[0].startswith(_DOWNLOADED) else "cp932")
    lines = file.lines(replace(options, encoding=encoding))
    rows = {number: line.split(",") for number, line in list(lines.items())[1:]}
    head = [row for row in rows.values() if not row[0][:1].isdigit()]
    top = next((at for at, row in enumerate(head) if row[0] in _TIME), 0)
    if not top or len(head) == len(rows) or any(len(row) != len(head[top]) for row in rows.values()):
        raise file.fault(min(rows, default=1), "a download from the JMA")
    body = pd.DataFrame.from_dict({n: row for n, row in rows.items() if row[0][:1].isdigit()}, "index", dtype=object)
    times = {_TIME[name]: body[at] for at, name in enumerate(head[top]) if name in _TIME}
    stations: dict[str, dict[str, pd.Series]] = {}
    last = ""
    for at, (station, name, *below) in enumerate(zip(*head[top - 1 :], strict=True)):
        own = stations.setdefault(station, {}) if station else {}
        if not any(below):
            own[last := name] = body[at]
        elif [cell for cell in below if cell] == [_QUALITY] and last in own:
            own[last] = own[last].mask(body[at].isin(_REJECTED))
    for station, columns in stations.items():
        yield file.table(pd.DataFrame(times | columns).assign(station=station))


FORMAT = Format(recognises, read)
