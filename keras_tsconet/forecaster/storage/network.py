"""Opening the Keras model of an archive under another version of Keras than the one that saved it."""

import json
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from keras_tsconet.errors import DataError
from keras_tsconet.forecaster.storage.archive import Archive, damage_named, first_line

if TYPE_CHECKING:
    import keras

_CONFIG = "config.json"


def load_network(archive: Archive) -> "keras.Model":
    """The archive's model. A failure is put down to the version of Keras only if that differs."""
    import_module("keras_tsconet.models")  # Keras can only rebuild the classes that have been imported.
    from keras_tsconet.layers.portable import portable
    from keras_tsconet.runtime import keras

    with damage_named(archive.path):
        saved_with = json.loads(archive.keras_members["metadata.json"])["keras_version"]
        if saved_with == keras.__version__:
            return keras.saving.load_model(archive.path, compile=False)
        config = portable(json.loads(archive.keras_members[_CONFIG]))
        try:
            with _copy_with(archive, json.dumps(config)) as path:
                return keras.saving.load_model(path, compile=False)
        except (TypeError, ValueError) as error:
            raise DataError(
                f"{archive.path} is whole, but was saved with Keras {saved_with}, and Keras {keras.__version__} cannot "
                f"open it ({first_line(error)}). Run: pip install keras=={saved_with}"
            ) from error


@contextmanager
def _copy_with(archive: Archive, config: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "network.keras"
        with zipfile.ZipFile(path, "w") as copy:
            for name, content in archive.keras_members.items():
                copy.writestr(name, config if name == _CONFIG else content)
        yield path
