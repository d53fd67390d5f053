"""`tsconet outlook`."""

import re
from typing import Any

import click

from keras_tsconet.cli.modelling import model_options, predictors_option
from keras_tsconet.cli.reading import input_files, reading_options
from keras_tsconet.cli.streams import notices_so_far, reader_may_leave


def _leads(_context: click.Context, _option: click.Parameter, text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    ends = re.fullmatch(r"(-?\d{1,4})(?:\s*[-,:]\s*(-?\d{1,4}))?", text.strip())
    if not ends or int(ends[1]) > int(ends[2] or ends[1]):
        raise click.BadParameter("expected the first and the last month ahead, as in 1-3.")
    return int(ends[1]), int(ends[2] or ends[1])


@click.command("outlook", short_help="Issue a seasonal outlook with its track record.")
@click.option("--season", metavar="JFM", help="The next season of these months, by initials or as in Jan-Mar.")
@click.option("--leads", callback=_leads, metavar="1-3", help="Or the months after the end of DATA.  [default: 1-3]")
@predictors_option
@click.option("--regions", metavar="FILE", help="Districts as GeoJSON, or all for the whole area.")
@click.option("--spi", type=click.IntRange(1), metavar="N", help="SPI's months.  [default: those of the season]")
@click.option("--out", multiple=True, metavar="FILE", help="A .csv, .xlsx or .nc, or .tsv for CPT. Repeat it for more.")
@click.option("--report", metavar="FILE.html", help="The page, with maps, tables and past skill.")
@click.option("--map", "picture", metavar="FILE.png", help="The tercile maps alone, as .png, .svg or .pdf.")
@click.option("--quiet", is_flag=True, help="Show no progress, and of the summary only where skill is lacking.")
@model_options
@reading_options
def command(
    paths: tuple[str, ...],
    season: str | None,
    leads: tuple[int, int] | None,
    predictors: tuple[str, ...],
    regions: str | None,
    spi: int | None,
    out: tuple[str, ...],
    report: str | None,
    picture: str | None,
    quiet: bool,
    modelling: dict[str, Any],
    reading: dict[str, Any],
) -> None:
    """Give the chances that a season will be below, near or above normal, and how such outlooks did in the past.

    DATA is daily or monthly, at gauges or on a grid. With no file named, the table goes to standard output as CSV. A
    season may end up to 12 months ahead, unless --horizon says otherwise.
    """
    if season is not None and leads is not None:
        raise click.UsageError("--season and --leads both choose the months. Give one of them.")

    from keras_tsconet.outlook import files, verdict
    from keras_tsconet.outlook.issuing import issue, progress_bar
    from keras_tsconet.outlook.request import Request, read_monthly
    from keras_tsconet.report import outlook_report
    from keras_tsconet.report.facts import is_synthetic

    out = out or (() if report or picture else ("-",))
    inputs = [
        *input_files(paths, reading),
        *(input_files(predictors, {}) if predictors else ()),
        *filter(None, [regions]),
    ]
    files.check_outputs(inputs, out, report, picture)
    data = read_monthly(paths, reading)
    request = Request.of(
        data, season=season, leads=leads, regions=regions, predictors=predictors or None, spi=spi, modelling=modelling
    )
    with progress_bar(shown=not quiet) as step:
        outlook = issue(request, step)
        step("Writing", 90)
        for path in (path for path in out if path != "-"):
            files.write_outlook(outlook, path)
        if picture is not None:
            files.write_map(outlook, picture, is_synthetic(data))
        if report is not None:
            outlook_report(report, outlook, notices_so_far())

    if quiet:
        for finding in verdict.findings(outlook):
            if finding.outcome != "skill":
                click.echo(finding.headline, err=True)
    else:
        click.echo(verdict.summary(outlook), err="-" in out)
        if written := [path for path in (*out, picture, report) if path not in (None, "-")]:
            click.echo(f"\nWrote {', '.join(map(str, written))}.", err=True)
    if "-" in out:
        with reader_may_leave():
            files.write_outlook(outlook, "-")
