"""ERA5's `expver`: 1 is final, and 5 is the preliminary release that the final one replaces."""

import numpy as np
import xarray as xr

from keras_tsconet.errors import notice
from keras_tsconet.wording import count

PRELIMINARY = "tsconet_preliminary"  # a coordinate on time, until the files are joined


def join_versions(data: xr.Dataset, source: str) -> tuple[xr.Dataset, np.ndarray | None]:
    """`data` without an `expver` dimension, and which of its times are preliminary, if it says."""
    if "time" not in data.dims or "expver" not in {*data.dims, *data.coords}:
        return data, None
    labels = np.char.lstrip(data["expver"].values.astype(str), "0")
    later = ~np.isin(labels, ("1", "1.0")) if "expver" in data.coords else np.arange(labels.size) > 0
    if data.sizes.get("expver", 1) == 1:
        fits = data["expver"].dims == ("time",) or later.size == 1
        return data, np.broadcast_to(later.ravel(), data.sizes["time"]) if fits else None
    names = [name for name, variable in data.data_vars.items() if "expver" in variable.dims]
    notice(f"{source}: joined the final and the preliminary ERA5 values, which expver kept apart; the final ones win.")
    final, *others = (data[names].isel(expver=at, drop=True) for at in np.argsort(later, kind="stable"))
    first = final[names[0]]
    unknown = (
        None if first.chunks or "time" not in first.dims else first.isnull().all(set(first.dims) - {"time"}).values
    )
    for name in names:
        variable = joined = final.variables[name]
        for other in others:
            joined = joined.fillna(other.variables[name])
        data = data.assign({name: variable.copy(data=joined.data)})
    return data, unknown


def drop_superseded(parts: dict[str, xr.Dataset]) -> dict[str, xr.Dataset]:
    """The files without the preliminary times for which there are final values."""
    marked = {source: part for source, part in parts.items() if PRELIMINARY in part.coords}
    kept = dict(parts)
    for source, part in marked.items():
        rivals = [other for other in marked.values() if set(part.data_vars) <= set(other.data_vars)]
        final = np.concatenate([other["time"].values[~other[PRELIMINARY].values] for other in rivals])
        stale = part[PRELIMINARY].values & np.isin(part["time"].values, final)
        kept[source] = part.drop_vars(PRELIMINARY)
        if stale.any():
            notice(f"{source}: final ERA5 values replace {count(int(stale.sum()), 'preliminary step')}.")
            kept[source] = kept[source].isel(time=~stale)
    return {source: part for source, part in kept.items() if part.sizes.get("time", 1)}
