"""`tsconet simulate`."""

import math

import click


@click.command("simulate", short_help="Draw one of the paper's random fields.")
@click.option("--kappa", type=click.IntRange(0, 2), default=0, show_default=True, help="Order of the field.")
@click.option("--eta", type=click.FloatRange(0), default=10, show_default=True, help="Deviation of the noise.")
@click.option(
    "--shape",
    type=click.IntRange(1),
    nargs=2,
    default=(40, 40),
    show_default=True,
    metavar="ROWS COLUMNS",
    help="Numbers of latitudes and longitudes.",
)
@click.option("--steps", type=click.IntRange(1), default=200, show_default=True, help="Number of daily steps.")
@click.option("--seed", type=click.IntRange(0), help="Makes the draw repeatable.")
@click.option("--out", required=True, metavar="FILE", help="A .nc, .zarr or table file; - for CSV on standard output.")
def command(kappa: int, eta: float, shape: tuple[int, int], steps: int, seed: int | None, out: str) -> None:
    """Draw three noisy, correlated views of a random walk on the sphere, as in the paper's simulation."""
    from keras_tsconet.io.write import DATASET_SUFFIXES, check_format, write_dataset, write_table
    from keras_tsconet.simulation import simulate

    if not math.isfinite(eta):
        raise click.BadParameter("it must be a finite number.", param_hint="--eta")
    suffix = check_format(out)
    field = simulate(kappa, eta, shape, steps, seed)
    if suffix in DATASET_SUFFIXES:
        write_dataset(field, out)
    else:
        write_table(field.to_dataframe().reset_index(), out)
