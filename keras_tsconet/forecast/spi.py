"""The Standardized Precipitation Index: a total of rain, as the normal score that it has among the reference years."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import special

from keras_tsconet.data.kinds import KIND_ATTRIBUTE
from keras_tsconet.data.layout import Layout
from keras_tsconet.data.quantities import DIRECTION, PRECIPITATION, TEMPERATURE, quantity_of
from keras_tsconet.data.timeaxis import DAY, Step
from keras_tsconet.errors import DataError, notice
from keras_tsconet.forecast.answers import transformed_draws
from keras_tsconet.forecast.distribution import AnyForecast, Derivation, Reader
from keras_tsconet.forecast.reference import check_length, over_reference
from keras_tsconet.forecast.tabulated import Table, Tabulated
from keras_tsconet.forecast.windows import windows
from keras_tsconet.wording import count, listing

LIMIT = 3.09
"""Once in a thousand years. A reference period cannot tell rarer totals apart, so the index stops here."""
_FEWEST_WET_YEARS = 3  # for the two parameters of a gamma distribution
_MONTH = 30 * DAY


def spi(forecast: AnyForecast, scale: int, variable: str | None) -> AnyForecast:
    """See `Forecast.spi`."""
    if not isinstance(scale, int | np.integer) or scale < 1:
        raise ValueError(f"scale is a whole number of months from 1 up; got {scale!r}.")
    if forecast.window > 1:
        raise DataError("SPI adds up the months itself. Call spi() on the forecast before its leads are aggregated.")
    name = rain_variable(forecast.layout, variable)
    rain = _only(forecast, name)
    totals = windows(rain, rain.origin_ticks, rain.leads, _steps(scale, rain.known_step))
    *gamma, years, lowest = over_reference(totals, totals.ticks, _fit)[0]
    check_length(totals, years[None])
    if variable is not None and (lowest < 0).any():
        raise DataError(f"SPI needs a variable that is never negative, but {name} is.")
    if (dry := np.isnan(gamma[0]) & (years > 0) & np.isfinite(totals.marginals[0].mean())).any():
        notice(
            f"SPI is masked for {count(dry.sum(), 'value')} at {count(dry.any(0).sum(), 'place')}: fewer than "
            f"{_FEWEST_WET_YEARS} reference years had different amounts of {name} then, as in a dry season."
        )

    def index(total: np.ndarray) -> np.ndarray:
        return _index(total, *gamma)

    def observe(read: Reader, ticks: np.ndarray) -> np.ndarray:
        assert rain.derivation is not None and totals.derivation is not None
        observed = totals.derivation.observe(partial(rain.derivation.observe, read), ticks)
        return _index(observed, *over_reference(totals, ticks, _fit)[0, :3])

    attrs = {"long_name": f"{scale}-month Standardized Precipitation Index", "units": "1", KIND_ATTRIBUTE: "state"}
    return replace(
        totals,
        layout=replace(forecast.layout, variables=("spi",), attrs={"spi": attrs}),
        marginals=[Tabulated(lambda: Table.of_marginal(totals.marginals[0]).mapped(index), support=(-LIMIT, LIMIT))],
        sampler=partial(transformed_draws, totals, lambda _, values: index(values)),
        derivation=Derivation(forecast, observe, partial(spi, scale=scale, variable=variable), (totals, _own_index)),
    )


def rain_variable(layout: Layout, variable: str | None = None) -> str:
    """The variable that SPI is made from: the one named, or else the only one that is precipitation."""
    quantities = {name: quantity_of(name, layout.attrs[name]) for name in layout.variables}
    if variable is None:
        found = [name for name, quantity in quantities.items() if quantity is PRECIPITATION]
        if len(found) != 1:
            raise DataError(
                f"SPI needs precipitation, and {'several' if found else 'none'} of {listing(layout.variables)} "
                f"{'are' if found else 'is'} known to be that. Name one with variable=."
            )
        return found[0]
    if variable not in quantities:
        raise DataError(f"The forecast has no variable {variable!r}; it has {listing(layout.variables)}.")
    if (quantity := quantities[variable]) in (TEMPERATURE, DIRECTION) and quantity is not None:
        raise DataError(f"SPI needs precipitation, but {variable} is {quantity.name}.")
    return variable


def _only(forecast: AnyForecast, name: str) -> AnyForecast:
    k = forecast.layout.variables.index(name)
    return replace(
        forecast,
        layout=replace(forecast.layout, variables=(name,)),
        marginals=[forecast.marginals[k]],
        sampler=lambda n, rng: forecast.draw(n, rng)[[k]],
        derivation=Derivation(forecast, lambda read, ticks: read(ticks)[[k]], None),
    )


def _steps(months: int, step: Step) -> int:
    """The steps in a window. Finer data than monthly counts 30 days to the month."""
    if step.unit == "index" or (step.unit == "month" and months % step.count) or step.count > _MONTH:
        raise DataError(f"SPI over {count(months, 'month')} cannot be made from steps of {step}. Use monthly data.")
    return round(months * (1 if step.unit == "month" else _MONTH) / step.count)


def _fit(totals: np.ndarray, _: float | None) -> list[np.ndarray]:
    """The gamma's shape and scale, the share of dry years, the number of years, and the lowest total.

    Thom's estimate, from the wet years: `A = ln(mean x) - mean(ln x)`, `shape = (1 + sqrt(1 + 4 A / 3)) / (4 A)`.
    """
    years, wet = np.isfinite(totals).sum(0), (totals > 0).sum(0)
    enough = np.where(wet >= _FEWEST_WET_YEARS, wet, np.nan)
    mean = np.where(totals > 0, totals, 0).sum(0) / enough
    a = np.log(mean) - np.log(np.where(totals > 0, totals, 1)).sum(0) / enough
    a = np.where(a > 1e-9, a, np.nan)
    shape = (1 + np.sqrt(1 + 4 * a / 3)) / (4 * a)
    return [shape, mean / shape, 1 - wet / np.maximum(years, 1), years, np.fmin.reduce(totals)]


def _own_index(totals: np.ndarray) -> np.ndarray:
    return _index(totals, *_fit(totals, None)[:3])


def _index(total: np.ndarray, shape: np.ndarray, scale: np.ndarray, dry: np.ndarray) -> np.ndarray:
    """`SPI = Phi^-1(q + (1 - q) G(x))`, where `q` is the share of dry years and `G` the gamma distribution."""
    return special.ndtri(dry + (1 - dry) * special.gammainc(shape, np.maximum(total, 0) / scale)).clip(-LIMIT, LIMIT)
