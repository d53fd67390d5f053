"""Saved models: a Keras archive with two more members, one of JSON and one of arrays, and a codec for each format."""

import os
from dataclasses import dataclass
from pathlib import Path

from keras_tsconet import __version__
from keras_tsconet.forecaster.past import Past
from keras_tsconet.forecaster.predictor import Predictor
from keras_tsconet.forecaster.storage import format1, format2
from keras_tsconet.forecaster.storage.archive import Archive, check_name, damage_named, write_archive
from keras_tsconet.forecaster.storage.network import load_network
from keras_tsconet.presets.preset import Json

CODECS = {1: format1, 2: format2}
FORMAT_VERSION = max(CODECS)


def save(path: str | os.PathLike[str], options: Json, fitted: Predictor) -> None:
    """Write the Forecaster's `options` and its fitted state in the latest format."""
    check_name(path)
    manifest, arrays = format2.encode(options, fitted)
    stamp = {"format_version": FORMAT_VERSION, "written_by": f"keras-tsconet {__version__}"}
    write_archive(path, fitted.preset.model, {**stamp, **manifest}, arrays)


@dataclass(frozen=True)
class SavedModel:
    """A file that has been read and checked, but for its network, which alone needs TensorFlow."""

    archive: Archive
    options: Json
    past: Past

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> "SavedModel":
        archive = Archive.read(Path(path).expanduser(), FORMAT_VERSION)
        with damage_named(archive.path):
            codec = CODECS[archive.manifest["format_version"]]
            return cls(archive, codec.decode_options(archive), codec.decode_past(archive))

    def fitted(self) -> Predictor:
        """The fitted state, with its network."""
        model = load_network(self.archive)
        with damage_named(self.archive.path):
            return CODECS[self.archive.manifest["format_version"]].decode_fitted(self.archive, self.past, model)


__all__ = ["FORMAT_VERSION", "SavedModel", "check_name", "save"]
