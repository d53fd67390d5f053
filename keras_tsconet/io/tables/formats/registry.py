"""The formats of table that are read."""

import re
from pathlib import PurePath

from keras_tsconet.io.tables.formats import (
    camels,
    climpact,
    cpt,
    delimited,
    earth_engine,
    ghcn,
    indices,
    isd,
    jma,
    json_records,
    met_office,
    nclimdiv,
    parquet,
    station_rows,
    usgs,
    workbook,
)

# The first that recognises a file reads it. Delimited text takes whatever is left.
FORMATS = [
    workbook.FORMAT,
    parquet.FORMAT,
    json_records.FORMAT,
    camels.FORMAT,
    climpact.FORMAT,
    cpt.FORMAT,
    earth_engine.FORMAT,
    ghcn.FORMAT,
    indices.FORMAT,
    isd.FORMAT,
    jma.FORMAT,
    met_office.FORMAT,
    nclimdiv.FORMAT,
    station_rows.FORMAT,
    usgs.FORMAT,
    delimited.FORMAT,
]
PACKAGING = (".gz", ".bz2", ".xz", ".zip")


def is_table_name(path: PurePath) -> bool:
    """Whether a file's name is one that a format goes by."""
    return path.suffix.lower() in PACKAGING or any(re.fullmatch(known.names, path.name, re.I) for known in FORMATS)


def is_hidden(path: PurePath) -> bool:
    """Hidden files, macOS's shadows, Excel's lock files, and the histories of instruments in DWD's archives."""
    return any(part.startswith((".", "~$", "__MACOSX", "Metadaten_")) for part in path.parts)
