"""`tsconet power`"""

import click


@click.command("power", short_help="Download NASA POWER weather.", context_settings={"show_default": True})
@click.argument("places", required=False, type=click.Path(exists=True, dir_okay=False))
@click.option(
    "--out",
    default="-",
    metavar="FILE",
    help="A table (.csv, .tsv, .parquet, .xlsx), .nc or .zarr; - is standard output.",
)
@click.option("--start", default="2000", metavar="DATE", help="First year, month or day.")
@click.option("--end", default="2020", metavar="DATE", help="Last year, month or day.")
@click.option("--daily", is_flag=True, help="Keep the daily values, instead of making them monthly.")
@click.option("--parameters", default="PRECTOTCORR,T2M_MIN,T2M_MAX", metavar="A,B", help="Up to 20 POWER parameters.")
@click.option(
    "--community",
    default="AG",
    type=click.Choice(["AG", "RE", "SB"], case_sensitive=False),
    help="POWER's set of units.",
)
@click.option(
    "--time-standard",
    default="LST",
    type=click.Choice(["LST", "UTC"], case_sensitive=False),
    help="Days in local solar time or UTC.",
)
@click.option(
    "--cache", default="power-cache", type=click.Path(file_okay=False), help="Where finished places are kept."
)
@click.option("--pause", default=2.1, type=click.FloatRange(0, 3600), metavar="SECONDS", help="Wait between requests.")
@click.option(
    "--retries",
    default=5,
    type=click.IntRange(0, 20),
    metavar="N",
    help="Retries after 429, 5xx or a failed connection.",
)
@click.option(
    "--url",
    default="https://power.larc.nasa.gov/api/temporal/daily/point",
    metavar="URL",
    help="The daily point service.",
)
def command(
    places: str | None,
    out: str,
    start: str,
    end: str,
    daily: bool,
    parameters: str,
    community: str,
    time_standard: str,
    cache: str,
    pause: float,
    retries: int,
    url: str,
) -> None:
    """Download NASA POWER weather, as monthly rain and temperatures.

    PLACES is a table of names, latitudes and longitudes; without it, 50 world cities are used. Each finished place is
    cached, so running the same command again resumes.
    """
    from keras_tsconet.io import power, write

    suffix = write.check_format(out, inputs=[places] if places else [])
    codes = tuple(dict.fromkeys(parameters.upper().replace(",", " ").split()))
    query = power.Query(start, end, codes, community, time_standard, daily)
    wanted = power.read_places(places) if places else power.world_cities()
    data = power.download(wanted, query, power.PowerClient(url, pause, retries), cache)
    if suffix in write.DATASET_SUFFIXES:
        write.write_dataset(data, out)
    else:
        write.write_table(data.to_dataframe().reset_index()[["time", "location", "lat", "lon", *data.data_vars]], out)
    if out != "-":
        steps = f"{data.sizes['time']:,} {'days' if daily else 'months'}"
        click.echo(f"Wrote {', '.join(map(str, data))} to {out}: {steps}, {len(wanted):,} places.", err=True)
