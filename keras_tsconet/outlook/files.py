"""An outlook as a table, as CF NetCDF, in CPT's format, or as a picture. The kind follows from the file's name."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from keras_tsconet import __version__
from keras_tsconet.data.timeaxis import from_ticks
from keras_tsconet.errors import DataError
from keras_tsconet.io.atomic import PathLike, atomic_path
from keras_tsconet.io.write import DATASET_SUFFIXES, TABLE_SUFFIXES, check_format, write_dataset, write_table
from keras_tsconet.outlook.cpt import to_cpt
from keras_tsconet.outlook.issuing import Outlook
from keras_tsconet.outlook.maps import outlook_map
from keras_tsconet.outlook.products import Product
from keras_tsconet.outlook.season import iso_month

CPT_SUFFIXES = (".tsv", ".cpt", ".txt")  # CPT and PyCPT name their files so.
SUFFIXES = tuple(dict.fromkeys((*TABLE_SUFFIXES, *DATASET_SUFFIXES, *CPT_SUFFIXES)))
MAP_SUFFIXES = (".png", ".svg", ".pdf")

_IN_ITS_UNITS = {
    "mean": "forecast mean",
    "normal_mean": "normal",
    "anomaly": "forecast anomaly",
    "q0.1": "10th percentile of the forecast",
    "q0.9": "90th percentile of the forecast",
    "lower_tercile": "lower tercile",
    "upper_tercile": "upper tercile",
}
_PURE_NUMBERS = {
    "drought": "probability of -1 or less",
    "usual": "frequency in the reference period",
    "if_unrelated": "product of the two separate probabilities",
    "rpss": "past ranked probability skill score",
    "bss": "past Brier skill score",
}
_ENDS = {"": "", "_low": "lower end of the 95% interval of the ", "_high": "upper end of the 95% interval of the "}


def check_outputs(inputs: Sequence[str], tables: Sequence[str], page: str | None, picture: str | None) -> None:
    """Refuse, before any work, a file that cannot be written or that would replace an input or another output."""
    for paths, suffixes in ((tables, SUFFIXES), ([page], (".html", ".htm")), ([picture], MAP_SUFFIXES)):
        for path in paths:
            if path is not None:
                check_format(path, suffixes, inputs)
    if len({Path(path).expanduser().resolve() for path in tables}) < len(tables):
        raise DataError("--out names the same file twice. Give each a name of its own.")


def write_outlook(outlook: Outlook, path: PathLike) -> None:
    """A `path` of "-" is CSV on standard output."""
    suffix = check_format(path, SUFFIXES)
    if suffix in CPT_SUFFIXES:
        with atomic_path(path) as draft:
            draft.write_text(to_cpt(outlook.issued, outlook.request.season), "ascii", newline="\n")
    elif suffix in DATASET_SUFFIXES:
        write_dataset(to_dataset(outlook), path)
    else:
        write_table(to_frame(outlook), path)


def write_map(outlook: Outlook, path: PathLike, synthetic: bool) -> None:
    with atomic_path(path) as draft:
        outlook_map(outlook, synthetic).savefig(draft, dpi=130)


def to_frame(outlook: Outlook) -> pd.DataFrame:
    """A row for each variable and place with a forecast. SPI and "hot and dry" are on the rows of the rain."""
    level, season, tables = outlook.issued, outlook.request.season, []
    lat, lon = level.layout.positions
    names = level.layout.coords.get("location", [f"{a:g} {b:g}" for a, b in zip(lat, lon, strict=True)])
    when = {"season": season.name, "start": iso_month(season.months[0]), "end": iso_month(season.months[-1])}
    for product in level.terciles:
        labels = {**when, "location": names, "lat": lat.round(5), "lon": lon.round(5), "variable": product.name}
        labels["units"] = level.layout.attrs[product.name].get("units", "")
        columns = dict(zip(product.categories, product.chances, strict=True)) | _figures(product)
        if product.name == outlook.request.rain and level.spi is not None:
            classes = dict(zip(level.spi.categories, level.spi.chances, strict=True)) | _figures(level.spi)
            columns |= {f"spi_{key.replace(' ', '_')}": values for key, values in classes.items()}
            if (both := level.hot_and_dry) is not None:
                columns |= {both.name: both.chances[0]} | {f"{both.name}_{k}": v for k, v in _figures(both).items()}
        numbers = {key: values.astype(np.float32) for key, values in columns.items()}
        tables.append(pd.DataFrame(labels | numbers)[product.present])
    return pd.concat(tables, ignore_index=True)


def to_dataset(outlook: Outlook) -> xr.Dataset:
    """`<name>_probability` and the other figures, shaped like the input and stamped with the season's last month."""
    level, season = outlook.issued, outlook.request.season
    layout, time = level.layout, from_ticks(np.array(season.months[-1:]), "month", outlook.request.data["time"].values)
    dims, shape = ("time", *layout.dims), (1, *layout.shape)
    coords = {name: (name if layout.is_grid else "location", values) for name, values in layout.coords.items()}
    result = xr.Dataset(coords={"time": time, **coords})
    for product in level.products:
        chances, attrs = (
            product.chances.reshape(-1, *shape),
            {"long_name": f"probability: {product.title}", "units": "1"},
        )
        if len(product.categories) == 1:
            result[f"{product.name}_probability"] = (dims, chances[0], attrs)
        else:
            axis = "spi_class" if product is level.spi else "category"
            result.coords[axis] = (axis, np.array(product.categories, object), {"long_name": axis.replace("_", " ")})
            result[f"{product.name}_probability"] = ((axis, *dims), chances, attrs)
        units = layout.attrs[product.name].get("units", "") if product in level.terciles else "1"
        for key, values in _figures(product).items():
            stem = key.removesuffix("_low").removesuffix("_high")
            words = _ENDS[key.removeprefix(stem)] + (_IN_ITS_UNITS | _PURE_NUMBERS)[stem]
            attrs = {"long_name": f"{words}: {product.title}", "units": units if key in _IN_ITS_UNITS else "1"}
            attrs = {label: text for label, text in attrs.items() if text}
            result[f"{product.name}_{key.replace('q0.', 'decile')}"] = (dims, values.reshape(shape), attrs)
    years = outlook.tested_years
    return result.astype(np.float32).assign_attrs(
        title=f"Seasonal outlook for {season.period}",
        source=f"keras-tsconet {__version__}",
        season=season.name,
        time_coverage_start=iso_month(season.months[0]),
        time_coverage_end=iso_month(season.months[-1]),
        last_observed_month=iso_month(season.origin),
        reference_period=outlook.normal_period,
        tested_years=f"{years[0]} to {years[-1]}" if years else "none",
    )


def _figures(product: Product) -> dict[str, np.ndarray]:
    score = "bss" if len(product.categories) == 1 else "rpss"
    return product.figures | {score + end: values for end, values in zip(_ENDS, product.skill, strict=True)}
