"""`tsconet forecast`."""

import math
from typing import Any

import click
from click.core import ParameterSource

from keras_tsconet.cli.modelling import model_options, predictors_option
from keras_tsconet.cli.reading import input_files, optional_reading_options
from keras_tsconet.cli.streams import notices_so_far, reader_may_leave

_VALIDATION = 0.15
_AFTER_FITTING = ("horizon", "calibration", "seed")


def _levels(_context: click.Context, _option: click.Parameter, text: str | None) -> list[float] | None:
    if text is None:
        return None
    levels = [_number(part) for part in text.split(",")]
    if not all(0 < level < 1 for level in levels):
        raise click.BadParameter("expected levels strictly between 0 and 1, as in 0.05,0.5,0.95.")
    return sorted(set(levels))


def _validation(_context: click.Context, _option: click.Parameter, text: str | None) -> float | None:
    if text is None:
        return None
    if 0 < (value := _number(text)) < 1:
        return value
    if value >= 1 and value.is_integer():
        return int(value)
    raise click.BadParameter("expected a share such as 0.15, or a whole number of steps such as 24.")


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


@click.command("forecast", short_help="Fit a model, or load one, and forecast.")
@click.option("--out", metavar="FILE", help="A .csv, .tsv, .xlsx, .parquet, .nc or .zarr.  [default: CSV on stdout]")
@click.option("--save", metavar="FILE.keras", help="Keep the fitted model.")
@click.option("--model", metavar="FILE.keras", help="Use a saved model, and fit nothing.")
@click.option("--report", metavar="FILE.html", help="Also write a page, with a test on held-out data.")
@click.option(
    "--quantiles",
    callback=_levels,
    metavar="A,B",
    help="The levels to write.  [default: 0.025,0.1,0.25,0.5,0.75,0.9,0.975]",
)
@click.option("--samples", type=click.IntRange(1), metavar="N", help="Draw this many joint samples.")
@click.option("--samples-out", metavar="FILE", help="Where the samples go; any format that --out takes.")
@click.option(
    "--validation",
    callback=_validation,
    metavar="SHARE",
    help=f"The last share, or number, of steps that stops training and sets the spread.  [default: {_VALIDATION}]",
)
@click.option("--quiet", is_flag=True, help="Show only notices and errors.")
@click.option("--at", metavar="PLACES", help="Forecast at these places instead: a table of them, or a NetCDF grid.")
@predictors_option
@model_options
@optional_reading_options
def command(
    paths: tuple[str, ...],
    out: str | None,
    save: str | None,
    model: str | None,
    report: str | None,
    quantiles: list[float] | None,
    samples: int | None,
    samples_out: str | None,
    validation: float | None,
    quiet: bool,
    at: str | None,
    predictors: tuple[str, ...],
    modelling: dict[str, Any],
    reading: dict[str, Any],
) -> None:
    """Forecast the steps after the end of DATA.

    With --model, DATA is the history to forecast from. Without it, the forecast follows the data that the model was
    fitted to.
    """
    if (samples is None) != (samples_out is None):
        raise click.UsageError("--samples N and --samples-out FILE go together. Give both.")
    if model is not None:
        _refuse_fitting_options({**modelling, "save": save, "validation": validation}, drawing=samples is not None)
    if not paths and model is None:
        raise click.UsageError("Give DATA to fit a model to, or --model for a saved one.")
    if not paths and reading:
        raise click.UsageError(f"{_flags(list(reading))} would apply to DATA, and there is none.")

    from keras_tsconet.cli import outputs
    from keras_tsconet.cli.forecasters import forecaster_of, open_model
    from keras_tsconet.forecast.at import check_places, read_places
    from keras_tsconet.forecaster import Forecaster
    from keras_tsconet.forecaster.predictor_series import read_predictors
    from keras_tsconet.io import read

    def say(text: str) -> None:
        if not quiet:
            click.echo(text, err=True)

    out, validation = "-" if out is None else out, validation or _VALIDATION
    inputs = [*(input_files(paths, reading) if paths else []), *(input_files(predictors, {}) if predictors else [])]
    inputs += [path for path in (model, at) if path is not None]
    outputs.check(inputs, out, samples_out, save, report)
    data = read(list(paths), **reading) if paths else None
    places = None if at is None else read_places(at)
    if data is not None and samples is not None:
        outputs.check_samples(samples, modelling.get("horizon", 1), data if places is None else places.like(data))

    sources = read_predictors(predictors) if predictors else None
    if model is not None:
        saved, panel = open_model(model, modelling.get("horizon"), data, sources)
    else:
        assert data is not None
        plan = Forecaster(**modelling).check(data, sources, validation)
        panel = plan.panel
    if places is not None:
        check_places(panel.layout, places)

    if model is not None:
        forecaster = forecaster_of(saved, modelling.get("horizon"), modelling.get("calibration"))
    else:
        forecaster = Forecaster(**modelling).fit(plan, verbose=not quiet)
    if save is not None:
        forecaster.save(save)
        say(f"Saved the model to {save}.")
    say(forecaster.summary())

    forecast = forecaster.forecast(None if model is None else panel)
    elsewhere = None if places is None else forecast.at(places)
    with reader_may_leave():
        outputs.write_forecast(elsewhere or forecast, quantiles, out)
    if out != "-":
        say(f"Wrote the forecast to {out}.")
    if samples is not None and samples_out is not None:
        with reader_may_leave():
            outputs.write_samples(elsewhere or forecast, samples, modelling["seed"], samples_out)
        if samples_out != "-":
            say(f"Wrote {samples:,} samples to {samples_out}.")
    if report is not None:
        from keras_tsconet.evaluation import held_out
        from keras_tsconet.report import forecast_report

        notices = notices_so_far()
        if data is None:
            data, tests = forecaster.fitted.past.record, None
        elif model is not None:
            tests = held_out.after_fitting(forecaster, data, sources)
        else:
            say("Fitting again without the last 15% of the steps, to test on them for the report.")
            tests = held_out.by_refitting(Forecaster(**modelling), data, validation, not quiet, sources)
        forecast_report(report, data, forecast, forecaster, tests, notices, elsewhere=elsewhere)
        say(f"Wrote the report to {report}.")


def _refuse_fitting_options(options: dict[str, Any], drawing: bool) -> None:
    if given := [name for name, value in options.items() if value is not None and name not in _AFTER_FITTING]:
        raise click.UsageError(f"--model fits nothing, so {_flags(given)} cannot apply. Leave out one or the other.")
    if click.get_current_context().get_parameter_source("seed") is not ParameterSource.DEFAULT and not drawing:
        raise click.UsageError("With --model, --seed affects only --samples. Leave it out.")


def _flags(keywords: list[str]) -> str:
    return ", ".join(f"--{keyword.replace('_', '-')}" for keyword in keywords)
