"""`tsconet demo`."""

import shlex
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING

import click

from keras_tsconet.errors import DataError

if TYPE_CHECKING:
    import xarray as xr

    from keras_tsconet.forecast import Forecast

_INPUT = "synthetic-weather.csv"
_FILES = (_INPUT, "forecast.csv", "model.keras", "report.html")
_STATIONS, _HORIZON, _EPOCHS = 12, 3, 5
_MONTHS = 30 * 12 + 5  # to the end of a May, so that the forecast is of a summer
_TESTED_MONTHS = 120


@click.command("demo", short_help="Run the whole job on synthetic weather.")
@click.option("--out", default="tsconet-demo", show_default=True, metavar="DIR", help="The folder to write to.")
def command(out: str) -> None:
    """Invent station weather, fit a model, test it and forecast a summer. Needs no files and no network."""
    from keras_tsconet.cli import outputs
    from keras_tsconet.evaluation import held_out
    from keras_tsconet.forecaster import Forecaster
    from keras_tsconet.io import read
    from keras_tsconet.io.description import to_long_table
    from keras_tsconet.io.write import write_table
    from keras_tsconet.outlook.example import FILES, write_example
    from keras_tsconet.report import forecast_report
    from keras_tsconet.simulation import synthetic_weather

    folder = Path(out).expanduser()
    table, forecast_file, model, report, *_ = _files_in(folder, [*_FILES, *map(str, FILES)])
    outputs.check([table], forecast_file, None, model, report)
    data = read(synthetic_weather(_STATIONS, _MONTHS))
    write_table(to_long_table(data), table)
    example = write_example(folder)
    click.echo(f"The weather in this demo is synthetic: {_MONTHS} invented months at {_STATIONS} invented stations.")
    click.echo(f"Fitting to all but the last {_TESTED_MONTHS} months, which are kept for a test.", err=True)

    fitted_steps = _MONTHS - _TESTED_MONTHS
    forecaster = Forecaster(horizon=_HORIZON, seed=0, epochs=_EPOCHS).fit(data.isel(time=slice(fitted_steps)))
    forecaster.save(model)
    forecast = forecaster.forecast(data)
    outputs.write_forecast(forecast, None, forecast_file)
    trial = forecast_report(report, data, forecast, forecaster, held_out.from_step(forecaster, data, fitted_steps))

    click.echo(f"\nWhat was chosen:\n{textwrap.indent(forecaster.summary(), '  ')}")
    click.echo(f"\n{_intervals(forecast)}\n\n{_chances(forecast, data)}\n")
    if trial is not None:
        click.echo(trial.verdict.headline(f"One month ahead, over the last {_TESTED_MONTHS} months, the model"))
        click.echo(f"{trial.verdict.detail}\nLead by lead: {trial.by_lead}.\n")
    outlook = [example.gauges, "--regions", example.districts, "--predictors", example.ocean]
    commands: dict[str, list[object]] = {
        "To make this forecast again": ["forecast", table, "--model", model],
        "To fit to all the months": ["forecast", table, "--horizon", _HORIZON],
        "For a seasonal outlook by district": ["outlook", *outlook, "--report", folder / "outlook.html"],
    }
    for words, line in commands.items():
        click.echo(f"{words}:\n  tsconet {shlex.join(map(str, line))}")
    click.echo()
    for label, path in (("Input", table), ("Forecast", forecast_file), ("Model", model), ("Report", report)):
        click.echo(f"{label + ':':10}{path}")


def _files_in(folder: Path, names: list[str]) -> list[str]:
    """The demo replaces its own files, which it knows by its input being there, and nobody else's."""
    if folder.is_file():
        raise DataError(f"Cannot write to {folder}: a file of that name is in the way. Choose another --out.")
    if not (folder / _INPUT).exists() and (taken := [name for name in names if (folder / name).exists()]):
        raise DataError(f"{folder} holds a {taken[0]} that the demo did not write. Choose another --out.")
    folder.mkdir(parents=True, exist_ok=True)
    return [str(folder / name) for name in names]


def _intervals(forecast: "Forecast") -> str:
    mean, bounds = forecast.mean().isel(location=0), forecast.quantile([0.025, 0.975]).isel(location=0)
    rows = [["", *(f"{name} ({values.units})" for name, values in mean.items())]]
    for step, month in enumerate(mean["time"].dt.strftime("%b %Y").values):
        cells = ((mean[name].values[step], *bounds[name].values[:, step]) for name in mean)
        rows.append([month, *("{:.1f} ({:.1f} to {:.1f})".format(*cell) for cell in cells)])
    lines = (f"  {label:10}" + "".join(f"{cell:24}" for cell in cells).rstrip() for label, *cells in rows)
    return "\n".join([f"The forecast at {mean['location'].item()}, with 95% intervals:", *lines])


def _chances(forecast: "Forecast", data: "xr.Dataset") -> str:
    first = forecast.mean()["time"][0]
    usual = data.sel(time=data["time"].dt.month == first.dt.month).isel(location=0).median("time")
    rain, heat = round(float(usual["ppt"])), round(float(usual["tmax"]), 1)
    events = {
        f"a dry month (under {rain} mm)": lambda d: d.ppt < rain,
        f"a hot month (over {heat} degC)": lambda d: d.tmax > heat,
        "both at once": lambda d: (d.ppt < rain) & (d.tmax > heat),
    }
    lines = (f"  {name:32}{forecast.probability(e).isel(time=0, location=0).item():.0%}" for name, e in events.items())
    return "\n".join([f"The chance there, in {first.dt.strftime('%B %Y').item()}, of", *lines])
