"""The paper's kinds of figure, from the test period that a first run stored."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from keras_tsconet.data.timeaxis import show

_SITES, _MOMENTS, _MOST_NAMES = 9, 3, 80


def figures_of(example: xr.Dataset, by_station: bool) -> Iterator[tuple[str, Figure]]:
    """Each figure, with the end of its file's name."""
    fields = list(example.values())
    places = _places(example)
    yield "series", series(places)
    if "location" not in example.dims:
        yield from ((f"maps-{k + 1}", maps(field)) for k, field in enumerate(fields))
    if by_station:
        if "lat" in places.coords and places["lat"].notnull().any():
            yield "stations", station_map(places)
        yield "means", station_means(places)
        yield "residuals", station_residuals(places)


def series(places: xr.Dataset) -> Figure:
    """Observed and forecast values with the 95% interval, at nine sites drawn at random."""
    count = places.sizes["location"]
    sites = np.sort(np.random.default_rng(0).permutation(count)[:_SITES])
    figure = Figure(figsize=(max(6, 4 * len(places)), 1.45 * len(sites) + 1.2), layout="constrained")
    axes = figure.subplots(len(sites), len(places), sharex=True, squeeze=False)
    steps = np.arange(places.sizes["time"])
    for row, site in zip(axes, sites, strict=True):
        row[0].set_ylabel(str(places["location"].values[site]))
        for ax, field in zip(row, places.values(), strict=True):
            observed, mean, lower, upper = field.isel(location=site).values
            ax.fill_between(steps, lower, upper, color="C0", alpha=0.2, linewidth=0, label="95% interval")
            ax.plot(steps, observed, color="black", linewidth=1, label="observed")
            ax.plot(steps, mean, "--", color="C0", label="forecast")
    ticks = np.unique((np.array([0.15, 0.5, 0.85]) * len(steps)).astype(int))
    for top, bottom, field in zip(axes[0], axes[-1], places.values(), strict=True):
        top.set_title(_label(field))
        bottom.set_xticks(ticks, [show(time) for time in places["time"].values[ticks]])
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    return figure


def maps(field: xr.DataArray) -> Figure:
    """Truth, forecast and residual at the start, middle and end of the test period, on shared colour scales."""
    moments = np.unique(np.linspace(0, field.sizes["time"] - 1, _MOMENTS).round().astype(int))
    observed, mean = field.isel(time=moments).values[:2]
    low, high = np.nanquantile([observed, mean], [0.005, 0.995])
    reach = np.quantile(np.abs(np.nan_to_num(observed - mean)), 0.995) or 1.0
    panels = {
        "observed": (observed, "viridis", low, high),
        "forecast": (mean, "viridis", low, high),
        "observed - forecast": (observed - mean, "RdBu_r", -reach, reach),
    }
    figure = Figure(figsize=(12, 2.3 * len(moments) + 1.4), layout="constrained")
    axes = figure.subplots(len(moments), len(panels), sharex=True, sharey=True, squeeze=False)
    lon = np.unwrap(field["lon"].values, period=360)
    for column, (title, (values, colours, least, most)) in zip(axes.T, panels.items(), strict=True):
        for ax, frame in zip(column, values, strict=True):
            mesh = ax.pcolormesh(lon, field["lat"], frame, cmap=colours, vmin=least, vmax=most)
        column[0].set_title(title)
        column[-1].set_xlabel("longitude")
        figure.colorbar(mesh, ax=list(column), location="bottom", label=_label(field), extend="both", shrink=0.8)
    for ax, time in zip(axes[:, 0], field["time"].values[moments], strict=True):
        ax.set_ylabel(f"{show(time)}\nlatitude")
    return figure


def station_map(places: xr.Dataset) -> Figure:
    figure = Figure(figsize=(11, 6), layout="constrained")
    ax = figure.subplots()
    lat, lon = places["lat"].values, places["lon"].values
    ax.scatter(lon, lat, s=16)
    if len(lat) <= _MOST_NAMES:
        for name, x, y in zip(places["location"].values, lon, lat, strict=True):
            ax.annotate(str(name), (x, y), xytext=(3, 3), textcoords="offset points", fontsize=7)
    ax.set(xlabel="longitude", ylabel="latitude")
    ax.margins(0.08)
    ax.grid(alpha=0.3)
    return figure


def station_means(places: xr.Dataset) -> Figure:
    figure, panels = _by_station(places)
    for ax, (observed, mean) in zip(figure.axes, panels, strict=True):
        ax.plot(observed, "o", color="black", markersize=4, label="observed mean")
        ax.plot(mean, "x", color="C1", label="forecast mean")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
    return figure


def station_residuals(places: xr.Dataset) -> Figure:
    figure, panels = _by_station(places)
    for ax, (observed, mean) in zip(figure.axes, panels, strict=True):
        ax.vlines(np.arange(len(mean)), 0, observed - mean, linewidth=min(6, 400 / len(mean)))
        ax.axhline(0, color="black", linewidth=0.8)
    figure.supylabel("mean of observed - forecast")
    return figure


def _by_station(places: xr.Dataset) -> tuple[Figure, list[np.ndarray]]:
    """A panel for each variable, and its observed and forecast means over the times that were observed."""
    figure = Figure(figsize=(12, 2.2 * len(places) + 1.8), layout="constrained")
    axes = figure.subplots(len(places), sharex=True, squeeze=False)[:, 0]
    names = places["location"].values
    ticks = np.arange(0, len(names), -(-len(names) // _MOST_NAMES))
    axes[-1].set_xticks(ticks, [str(name) for name in names[ticks]], rotation=90, fontsize=7)
    for ax, field in zip(axes, places.values(), strict=True):
        ax.set_ylabel(_label(field))
        ax.grid(alpha=0.3)
    seen = places.where(places.isel(statistic=0, drop=True).notnull())
    return figure, [field.values[:2] for field in seen.mean("time").values()]


def _places(example: xr.Dataset) -> xr.Dataset:
    """The places that have observations, with the cells of a grid as stations."""
    if "location" not in example.dims:
        cells = example.stack(location=("lat", "lon"), create_index=False)
        names = [f"{lat:.4g}°, {lon:.4g}°" for lat, lon in zip(cells["lat"].values, cells["lon"].values, strict=True)]
        example = cells.assign_coords(location=names)
    return example.isel(location=example.isel(statistic=0).to_dataarray().notnull().any(["variable", "time"]).values)


def _label(field: xr.DataArray) -> str:
    return field.attrs["label"] + (f" ({field.attrs['units']})" if field.attrs.get("units") else "")
