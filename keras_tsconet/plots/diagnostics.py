"""Pictures of how a model was fitted, and of whether its probabilities hold."""

from collections.abc import Mapping
from itertools import cycle, groupby

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from keras_tsconet.forecast import Forecast
from keras_tsconet.io.read import Source
from keras_tsconet.plots.style import BLUE, COLOURS, GREY, VERMILION, Plot, plain, tidy
from keras_tsconet.scores import pit_table

_STAGES = {1: "mean", 1.5: "variance", 2: "refine"}


def calibration(forecast: Forecast, observed: Source) -> Figure:
    """Each variable's PIT histogram, flat if calibrated, and how often its central intervals held the observation.

    Args:
        forecast: A backtest or a hindcast.
        observed: Whatever `kt.read` takes.

    Example:
        >>> import keras_tsconet as kt
        >>> data = kt.synthetic_weather()
        >>> backtest = kt.scores.climatology(data.isel(time=slice(180)), data.time.values[180:], 1)
        >>> [axes.get_title() for axes in kt.plots.calibration(backtest, data).axes]
        ['PIT histogram', 'Coverage']
    """
    shares = pit_table(forecast, observed, bins=40).drop(columns="n")
    figure = Plot(8.5, 4)
    histogram, coverage = figure.subplots(1, 2)
    histogram.axhline(0.1, color=GREY, ls="--", lw=1)
    (ideal,) = coverage.plot([0, 1], [0, 1], color=GREY, ls="--", lw=1)
    lines = []
    for row, colour, marker in zip(shares.to_numpy(), cycle(COLOURS), cycle("os^Dv")):
        histogram.plot(np.arange(0.05, 1, 0.1), row.reshape(10, 4).sum(1), f"{marker}-", c=colour, ms=4, lw=1.3)
        inside = np.cumsum(row[20:] + row[19::-1])[:-1]
        lines += coverage.plot(np.arange(1, 20) / 20, inside, f"{marker}-", c=colour, ms=4, lw=1.3)
    histogram.set(title="PIT histogram", xlabel="place in the forecast distribution", ylabel="share of observations")
    histogram.set(xlim=(0, 1), ylim=(0, max(0.2, histogram.get_ylim()[1])))
    coverage.set(title="Coverage", xlabel="central interval", ylabel="observations inside", xlim=(0, 1), ylim=(0, 1))
    for axes in (histogram, coverage):
        tidy(axes)
        axes.xaxis.set_major_formatter(PercentFormatter(1, 0))
        axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_formatter(PercentFormatter(1, 0))
    names = [*map(plain, shares.index), "calibrated"]
    figure.legend([*lines, ideal], names, loc="outside lower center", ncols=min(len(names), 6), frameon=False)
    return figure


def correlation(source: object) -> Figure:
    """The learned correlation between variables.

    Args:
        source: A fitted Forecaster, a copula layer, or the `(K, K)` matrix itself.

    Example:
        >>> [text.get_text() for text in correlation([[1, -0.4], [-0.4, 1]]).axes[0].texts]
        ['1.00', '-0.40', '-0.40', '1.00']
    """
    given = getattr(source, "correlation", source)
    values = np.asarray(given)
    if values.ndim != 2 or values.shape[0] != values.shape[1]:
        raise ValueError(f"Expected a fitted Forecaster, a copula layer or a square matrix; got {source!r}.")
    count = len(values)
    names = [plain(name) for name in (given.index if isinstance(given, pd.DataFrame) else range(1, count + 1))]
    side = min(2.6 + 0.45 * count, 10)
    figure = Plot(side + 1, side)
    axes = figure.subplots()
    figure.colorbar(axes.imshow(values, cmap="RdBu_r", vmin=-1, vmax=1), shrink=0.8)
    axes.set_xticks(range(count), names, rotation=45, ha="right", rotation_mode="anchor")
    axes.set_yticks(range(count), names)
    axes.set_title("Learned correlation of the errors")
    if count <= 15:
        for (i, j), value in np.ndenumerate(values):
            axes.text(j, i, f"{value:z.2f}", ha="center", va="center", color="white" if abs(value) > 0.6 else "black")
    return figure


def training(source: object) -> Figure:
    """The loss and the mean squared error by epoch, with a column for each stage.

    Args:
        source: A fitted Forecaster, a Keras History, or the `history` of either.

    Example:
        >>> [axes.get_title() for axes in training({"stage": [1, 1, 2], "loss": [3, 2, 1]}).axes]
        ['Stage 1: mean', 'Stage 2: refine']
    """
    history = getattr(source, "history", source)
    if not isinstance(history, Mapping) or not len(history.get("loss", ())):
        raise ValueError(f"Expected a fitted Forecaster, or the History that `fit` returns; got {source!r}.")
    epochs = np.arange(len(history["loss"]))
    stage_of = history.get("stage", [None] * len(epochs))
    stages = [(stage, np.array(list(run))) for stage, run in groupby(epochs, lambda epoch: stage_of[epoch])]
    measures = {key: words for key, words in {"loss": "loss", "mse": "mean squared error"}.items() if key in history}
    figure = Plot(2.5 + 2.2 * len(stages), 0.8 + 2.2 * len(measures))
    panels = figure.subplots(len(measures), len(stages), sharex="col", squeeze=False)
    for row, (key, words) in zip(panels, measures.items(), strict=True):
        row[0].set_ylabel(words)
        for axes, (_, run) in zip(row, stages, strict=True):
            for name, label, style, colour in (
                (key, "training", ".-", BLUE),
                (f"val_{key}", "validation", ".--", VERMILION),
            ):
                if name in history:
                    axes.plot(run + 1, np.asarray(history[name], float)[run], style, color=colour, ms=3, label=label)
            # Each stage has a loss of its own, but the error means the same in all.
            if key == "mse" and axes is not row[0]:
                axes.sharey(row[0])
                axes.autoscale(axis="y")
            axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
            tidy(axes)
    for top, bottom, (stage, _) in zip(panels[0], panels[-1], stages, strict=True):
        bottom.set_xlabel("epoch")
        if stage is not None:
            top.set_title(f"Stage {stage:g}" + (f": {_STAGES[stage]}" if len(stages) > 1 and stage in _STAGES else ""))
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
    return figure
