"""The files that `tsconet forecast` writes."""

from collections.abc import Sequence
from itertools import permutations
from pathlib import Path

import xarray as xr

from keras_tsconet.errors import DataError
from keras_tsconet.forecast import LEVELS, Forecast
from keras_tsconet.forecaster.storage import check_name
from keras_tsconet.io.limits import memory_budget
from keras_tsconet.io.write import DATASET_SUFFIXES, check_format, write_dataset, write_table

PAGE_SUFFIXES = (".html", ".htm")
_BYTES_PER_SAMPLED_VALUE = 16  # with its labels in a table


def check(inputs: Sequence[str], out: str, samples_out: str | None, save: str | None, report: str | None) -> None:
    """Refuse, before any work, an output that cannot be written or that would replace an input or another output."""
    if out == samples_out == "-":
        raise DataError("The forecast and the samples would both go to standard output. Name a file with --out.")
    if save is not None:
        check_name(save)
        check_format(save, (".keras",), inputs)
    if report is not None:
        check_format(report, PAGE_SUFFIXES, inputs)
    for path in (out, samples_out):
        if path is not None:
            check_format(path, inputs=inputs)
    named = {"--out": out, "--samples-out": samples_out, "--save": save, "--report": report}
    files = {flag: Path(path).expanduser().resolve() for flag, path in named.items() if path not in (None, "-")}
    for one, other in permutations(files, 2):
        if files[other].is_relative_to(files[one]):
            raise DataError(f"{one} and {other} would both write to {named[one]}. Give each a name of its own.")


def check_samples(count: int, horizon: int, data: xr.Dataset) -> None:
    """Refuse more samples of these variables and places than fit in memory."""
    values = horizon * sum(field.size // field.sizes["time"] for field in data.values() if "time" in field.dims)
    if count > (most := memory_budget() // (_BYTES_PER_SAMPLED_VALUE * values)):
        raise DataError(f"{count:,} samples of {values:,} values do not fit in memory. Ask for {most:,} or fewer.")


def write_forecast(forecast: Forecast, levels: Sequence[float] | None, path: str) -> None:
    if check_format(path) in DATASET_SUFFIXES:
        write_dataset(forecast.to_xarray(levels or LEVELS), path)
    else:
        write_table(forecast.to_frame(levels or LEVELS), path)


def write_samples(forecast: Forecast, count: int, seed: int, path: str) -> None:
    """A table has a row for each sample, time and place with a forecast, and a column for each variable."""
    check_samples(count, len(forecast.times), forecast.mean())
    samples = forecast.sample(count, seed)
    if check_format(path) in DATASET_SUFFIXES:
        write_dataset(samples, path)
        return
    labels = [name for name in ("sample", "time", "location", "lat", "lon", "lead") if name in samples.coords]
    frame = samples.to_dataframe([name for name in labels if name in samples.dims]).reset_index()
    write_table(frame[[*labels, *samples]].dropna(how="all", subset=list(samples)), path)
