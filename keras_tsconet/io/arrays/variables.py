"""Decide which variables are data, and leave each with time and place dimensions only."""

import re
from collections.abc import Hashable

import numpy as np
import xarray as xr

from keras_tsconet.data.kinds import KIND_ATTRIBUTE
from keras_tsconet.data.quantities import descriptions
from keras_tsconet.errors import DataError, notice
from keras_tsconet.io.arrays.axes import referenced
from keras_tsconet.io.arrays.places import is_elevation, labels
from keras_tsconet.io.flags import means_failed
from keras_tsconet.io.options import ReadOptions, option
from keras_tsconet.wording import listing

DIMS = ("time", "location", "lat", "lon")
_COUNT_OR_FLAG = re.compile(
    r"\b(number|count) of (all )?(valid|stations|gauges|observations)\b|^numgauge|\b(quality|status) flag$"
)


def wanted_names(options: ReadOptions) -> set[str]:
    """The variables asked for, in lower case. Commas may join several."""
    return {name.strip().lower() for text in options.variables for name in [text, *text.split(",")]}


def split_stacked(data: xr.Dataset, options: ReadOptions) -> xr.Dataset:
    """One variable for each entry of a `variable` dimension, as `Dataset.to_dataarray` makes it."""
    dim = options.variable_column or "variable"
    if dim not in data.dims or len(data.data_vars) != 1:
        return data
    (array,) = data.data_vars.values()
    return array.assign_coords({dim: labels(array[dim].variable)}).to_dataset(dim)


def drop_descriptions(data: xr.Dataset) -> xr.Dataset:
    """Without cell bounds, cell areas and map projections, which describe the axes and are not data."""
    named = {name for v in data.variables.values() for name in referenced(v, "bounds", "grid_mapping", "cell_measures")}
    return data.drop_vars(
        name
        for name, variable in data.variables.items()
        if name in named
        or "grid_mapping_name" in variable.attrs
        or (
            str(name).endswith(("_bnds", "_bounds")) and set(variable.dims) - set(DIMS) and variable.shape[-1] in (2, 4)
        )
    )


def keep_measurements(data: xr.Dataset, options: ReadOptions, source: str) -> xr.Dataset:
    wanted = wanted_names(options)
    places = {dim for dim in DIMS[1:] if dim in data.dims}
    extra_coords = [name for name in data.coords if name not in DIMS]
    promoted = [
        name
        for name in extra_coords
        if name not in data.dims
        and data[name].ndim
        and (is_elevation(name, data[name].attrs) or str(name).lower() in wanted)
    ]
    data = data.reset_coords(promoted)
    ancillary = {name for variable in data.variables.values() for name in referenced(variable, "ancillary_variables")}

    kept: dict[Hashable, xr.Variable] = {}
    aside: dict[str, list[str]] = {}
    layered: list[str] = []
    for name in data.data_vars:
        variable = _without_failed(name, data, source)
        extra = [dim for dim in variable.dims if dim not in DIMS]
        is_flag = name in ancillary or "flag_meanings" in variable.attrs or _is_note(str(name), data)
        if not set(variable.dims) & set(DIMS):
            continue
        if variable.dtype.kind not in "fiub":
            aside.setdefault("not numbers", []).append(str(name))
        elif is_flag and str(name).lower() not in wanted:
            aside.setdefault("flags or notes on other variables", []).append(str(name))
        elif extra:
            layers = {f"{name}_{label}": at for at, label in enumerate(labels(data[extra[0]].variable))}
            picked = {key: at for key, at in layers.items() if key.lower() in wanted and len(extra) == 1}
            kept.update({key: variable.isel({extra[0]: at}) for key, at in picked.items()})
            if not picked:
                layered.append(_explain_layers(name, extra, list(layers), data))
                if str(name).lower() in wanted:
                    raise DataError(f"{source}: {layered[-1]}")
        elif set(variable.dims) - {"time"} not in (places, set()):
            aside.setdefault("not given at every place", []).append(str(name))
        else:
            kept[name] = variable.transpose(*(dim for dim in DIMS if dim in variable.dims))

    if layered and not wanted:
        if not any(set(variable.dims) == places | {"time"} for variable in kept.values()):
            raise DataError(f"{source}: {layered[0]}")
        for explanation in layered:
            notice(f"{source}: set aside a variable. {explanation}")
    for reason, names in aside.items():
        notice(f"{source}: set aside {', '.join(names)}: {reason}.")
    ordered = {
        name: variable.transpose(*(dim for dim in DIMS if dim in variable.dims)) for name, variable in kept.items()
    }
    return data.drop_vars([*data.data_vars, *(set(extra_coords) - set(promoted))]).assign(ordered)


def _is_note(name: str, data: xr.Dataset) -> bool:
    """A count of readings or a flag that the file does not tie to its variable. What `read` kept before stays."""
    attrs, (stem, _, suffix) = data.variables[name].attrs, name.rpartition("_")
    annotates = stem in data.data_vars and suffix.lower() in ("qc", "flag", "cnt", "count", "nobs")
    described = len(data.data_vars) > 1 and any(map(_COUNT_OR_FLAG.search, descriptions(name, attrs)))
    return KIND_ATTRIBUTE not in attrs and (annotates or described)


def _without_failed(name: Hashable, data: xr.Dataset, source: str) -> xr.Variable:
    """A variable without its spare axes, and missing where a CF flag of its own says that a value failed."""
    variable = data.variables[name]
    for flag in (
        data.variables[other] for other in referenced(variable, "ancillary_variables") if other in data.variables
    ):
        meanings = str(flag.attrs.get("flag_meanings", "")).split()
        codes = np.ravel(flag.attrs.get("flag_values", flag.attrs.get("flag_masks", ())))
        if len(codes) != len(meanings) or codes.dtype.kind not in "fiu" or not set(flag.dims) <= set(variable.dims):
            continue
        if bad := [int(code) for code, meaning in zip(codes, meanings, strict=True) if means_failed(meaning)]:
            words = listing(meaning for meaning in meanings if means_failed(meaning))
            notice(f"{source}: read {name!r} as missing where it is flagged {words}.")
            failed = (
                xr.DataArray(flag).isin(bad).variable
                if "flag_values" in flag.attrs
                else (flag.fillna(0).astype(int) & np.bitwise_or.reduce(bad)) > 0
            )
            variable = variable.copy(data=variable.where(~failed).transpose(*variable.dims).data)
    spare = {dim: 0 for dim, size in variable.sizes.items() if size == 1 and dim not in DIMS}
    return variable.isel(spare) if spare else variable


def _explain_layers(name: Hashable, extra: list[Hashable], layers: list[str], data: xr.Dataset) -> str:
    sizes = " and ".join(f"{dim!r} of length {data.sizes[dim]}" for dim in extra)
    problem = f"Besides time and place, {name!r} has the dimension {sizes}."
    if len(extra) > 1 or not layers:
        return f"{problem} Select one entry of each first, with xarray's isel."
    choices = ", ".join(layers if len(layers) < 6 else [*layers[:3], "...", layers[-1]])
    return (
        f"{problem} Pick from {choices} with {option('variables')}, or, if it is time or place, say so with an "
        f"option such as {option('time_column')}."
    )
