"""`tsconet evaluate`."""

from typing import TYPE_CHECKING, Any

import click

from keras_tsconet.cli.modelling import model_options
from keras_tsconet.cli.reading import input_files, reading_options
from keras_tsconet.cli.streams import notices_so_far, reader_may_leave

if TYPE_CHECKING:
    import pandas as pd

_METHODS = (
    "auto, paper (or tsconet), deterministic, direct, stop-gradient, beta-nll, beta-nll-warm, kriging, persistence "
    "and climatology"
)


@click.command("evaluate", short_help="Score methods on the end of your data.")
@click.option("--methods", metavar="A,B", help=f"Any of {_METHODS}.  [default: auto,paper,persistence,climatology]")
@click.option("--by", type=click.Choice(["variable", "place", "lead"]), help="Give each of these its own rows.")
@click.option("--json", "as_json", is_flag=True, help="Print a JSON list with one object for each row.")
@click.option("--out", metavar="FILE", help="Write the scores to a table file; - for CSV on standard output.")
@click.option("--report", metavar="FILE.html", help="Also write a page of scores and figures.")
@model_options
@reading_options
def command(
    paths: tuple[str, ...],
    methods: str | None,
    by: str | None,
    as_json: bool,
    out: str | None,
    report: str | None,
    modelling: dict[str, Any],
    reading: dict[str, Any],
) -> None:
    """Fit each method to the first 85% of the steps and score its forecasts of the rest, made with no refit.

    Errors are in units of each variable's deviation over the first 70%. picp is the share of values inside the 95%
    interval, and skill the gain in CRPS over climatology. With --horizon, each lead has its own rows.
    """
    from keras_tsconet.baselines import BASELINES
    from keras_tsconet.cli.outputs import PAGE_SUFFIXES
    from keras_tsconet.evaluation.methods import DEFAULT_METHODS, parse_methods
    from keras_tsconet.io import read
    from keras_tsconet.io.write import TABLE_SUFFIXES, check_format, write_table

    if as_json and out == "-":
        raise click.UsageError("--json and --out - would both write to standard output. Give one of them.")
    preset = modelling.pop("preset", None)
    if preset and methods is not None:
        raise click.UsageError("--preset picks the one network to score. Leave it out, or name it in --methods.")
    usual = [name for name in DEFAULT_METHODS if preset in (None, name) or name in BASELINES]
    names = parse_methods(usual if methods is None else methods)
    inputs = input_files(paths, reading)
    for path, suffixes in ((out, TABLE_SUFFIXES), (report, PAGE_SUFFIXES)):
        if path is not None:
            check_format(path, suffixes, inputs)
    data = read(list(paths), **reading)

    from keras_tsconet.evaluation.comparison import compare

    comparison = compare(data, names, by, progress=lambda line: click.echo(line, err=True), **modelling)
    with reader_may_leave():
        if out is not None:
            write_table(comparison.scores, out)
        if as_json:
            click.echo(comparison.scores.to_json(orient="records", indent=2))
        elif out is None:
            click.echo(_text(comparison.scores))
    if report is not None:
        from keras_tsconet.report import evaluation_report

        forecaster = next(iter(comparison.forecasters.values()), None)
        evaluation_report(
            report, comparison.data, comparison.forecasts, comparison.scores, forecaster, notices_so_far()
        )


def _text(scores: "pd.DataFrame") -> str:
    return scores.to_string(index=False, na_rep="-", float_format="{:z.4f}".format)
