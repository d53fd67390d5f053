"""`tsconet export`."""

import click


@click.command("export", short_help="Turn a saved model into a TensorFlow SavedModel.")
@click.argument("model")
@click.argument("directory", metavar="DIR")
def command(model: str, directory: str) -> None:
    """Write MODEL, a .keras file from `tsconet forecast --save`, to DIR as a SavedModel.

    It takes and gives the data's own units, and runs on TensorFlow alone. DIR/assets.extra/tsconet.json gives the order
    of its variables and places.
    """
    if directory == "-":
        raise click.UsageError("A SavedModel is a folder, and cannot go to standard output. Name a folder.")

    from keras_tsconet.forecaster import load
    from keras_tsconet.io.atomic import check_folder, check_output

    check_output(directory, [model])
    check_folder(directory)
    load(model).export(directory)
    click.echo(f"Wrote a SavedModel to {directory}; assets.extra/tsconet.json in it describes the inputs.", err=True)
