"""`tsconet inspect`: what was understood from the files."""

import warnings
from typing import Any

import click

from keras_tsconet.cli.reading import input_files, reading_options
from keras_tsconet.errors import DataNotice


@click.command("inspect", short_help="Show what was understood from the files.")
@click.option(
    "--out", metavar="FILE", help="Write the clean data: .csv, .tsv, .xlsx, .parquet, .nc, .zarr, or - for CSV."
)
@reading_options
def command(paths: tuple[str, ...], reading: dict[str, Any], out: str | None) -> None:
    """Show what was understood from the files, and all that was changed."""
    from keras_tsconet.io.description import describe, to_long_table
    from keras_tsconet.io.options import ReadOptions
    from keras_tsconet.io.read import understand
    from keras_tsconet.io.write import DATASET_SUFFIXES, check_format, write_dataset, write_table

    suffix = None if out is None else check_format(out, inputs=input_files(paths, reading))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DataNotice)
        result = understand(paths, ReadOptions(**reading))
    changes = list(dict.fromkeys(str(warning.message) for warning in caught))
    click.echo(describe(result.data, result.tables, changes), err=out == "-")
    if out is not None and suffix in DATASET_SUFFIXES:
        write_dataset(result.data, out)
    elif out is not None:
        write_table(to_long_table(result.data), out)
