"""The zip file that every format shares. It holds no pickle and no code."""

import io
import json
import os
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Self

import numpy as np

from keras_tsconet.errors import DataError
from keras_tsconet.io.atomic import atomic_path
from keras_tsconet.presets.preset import Json

if TYPE_CHECKING:
    import keras

_MANIFEST, _ARRAYS = "tsconet.json", "tsconet.npz"
_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, LookupError, TypeError, ValueError, OSError, RuntimeError)


@dataclass(frozen=True)
class Archive:
    """The members of a saved model, each read once and checked against its checksum."""

    path: Path
    manifest: Json
    arrays: Mapping[str, np.ndarray]
    keras_members: Mapping[str, bytes]

    @classmethod
    def read(cls, path: Path, newest_format: int) -> Self:
        if not path.is_file():
            raise DataError(f"There is no model file {path}.")
        with damage_named(path), zipfile.ZipFile(path) as archive:
            members = {name: archive.read(name) for name in archive.namelist()}
            if _MANIFEST not in members:
                raise DataError(f"{path} was not written by Forecaster.save. Open a plain Keras model with Keras.")
            manifest = json.loads(members.pop(_MANIFEST))
            if (version := manifest["format_version"]) > newest_format:
                raise DataError(
                    f"{path} has format version {version}, newer than this release, which reads up to "
                    f"{newest_format}. Upgrade keras-tsconet."
                )
            check_name(path)
            return cls(path, manifest, dict(np.load(io.BytesIO(members.pop(_ARRAYS)), allow_pickle=False)), members)

    def group(self, name: str) -> dict[str, np.ndarray]:
        """The arrays `name.key`, by key."""
        return {key.partition(".")[2]: x for key, x in self.arrays.items() if key.startswith(f"{name}.")}


def write_archive(
    path: str | os.PathLike[str], model: "keras.Model", manifest: Json, arrays: Mapping[str, np.ndarray]
) -> None:
    """Write the file whole, or not at all."""
    with atomic_path(path) as draft:
        model.save(draft)
        with zipfile.ZipFile(draft, "a") as archive:
            archive.writestr(_MANIFEST, json.dumps(manifest))
            with archive.open(_ARRAYS, "w", force_zip64=True) as member:
                np.savez(member, allow_pickle=False, **arrays)


def check_name(path: str | os.PathLike[str]) -> None:
    """Refuse a name that Keras would not open."""
    if Path(path).suffix != ".keras":
        raise DataError(f"A saved model's name must end in .keras; got {path}.")


@contextmanager
def damage_named(path: Path) -> Iterator[None]:
    """Turn whatever goes wrong in decoding a file into one error that names it."""
    try:
        yield
    except DataError:
        raise
    except _FAULTS as error:
        raise DataError(
            f"{path} is damaged, or is not a saved model ({first_line(error)}). Restore it from a copy, or fit again."
        ) from error


def first_line(error: Exception) -> str:
    """The start of an error's message, to quote in another."""
    return str(error).strip().partition("\n")[0][:200]
