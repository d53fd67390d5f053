"""Output that appears whole or not at all, and never in place of an input."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from keras_tsconet.errors import DataError

PathLike = str | os.PathLike[str]

# A folder is replaced only if it is empty or holds one of these: a Zarr store or a SavedModel, not a user's files.
_REPLACEABLE_MARKS = ("zarr.json", ".zgroup", "saved_model.pb")


def check_output(path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse an output that is an input or cannot be written, before any work is spent on it. "-" is stdout."""
    if str(path) == "-":
        return
    target = _resolve(path)
    for source in inputs:
        if _overlap(target, _resolve(source)):
            raise DataError(f"Writing {path} would change the input {source}. Choose another name for the output.")
    if _is_stream(path):
        return
    if not target.parent.is_dir():
        raise DataError(f"Cannot write {path}: the folder {target.parent} does not exist. Create it or choose another.")
    if target.exists() and not os.access(target, os.W_OK):
        raise DataError(f"Cannot write {path}: it is read-only. Choose another name.")
    try:
        # Permission bits do not tell of read-only mounts or access lists; an attempt does.
        tempfile.TemporaryFile(dir=target.parent).close()
    except OSError as error:
        raise DataError(
            f"Cannot write {path}: the folder {target.parent} is not writable ({error.strerror}). Choose another."
        ) from error


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """A temporary path of the same name, whose file or folder is moved to `path` if the block succeeds."""
    check_output(path)
    if _is_stream(path):
        yield Path(path)
        return
    target = _resolve(path)
    staging = Path(tempfile.mkdtemp(prefix=".tsconet-", dir=target.parent))
    try:
        draft = staging / Path(os.path.abspath(path)).name
        yield draft
        if draft.is_dir() and target.exists():
            check_folder(path)
            _replace_folder(draft, target, aside=Path(tempfile.mkdtemp(dir=staging)) / "old")
        elif target.is_dir():
            raise DataError(f"Cannot write {path}: a folder of that name is in the way. Choose another name.")
        else:
            if target.exists():
                shutil.copymode(target, draft)
            os.replace(draft, target)
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def check_folder(path: PathLike) -> None:
    """Refuse a name for a folder of output if anything but an earlier such output has it."""
    target = _resolve(path)
    if target.is_file():
        raise DataError(f"Cannot write {path}: a file of that name is in the way. Choose another name.")
    if target.is_dir() and any(target.iterdir()) and not any((target / mark).exists() for mark in _REPLACEABLE_MARKS):
        raise DataError(f"Cannot write {path}: that folder holds other files. Choose a new or empty folder.")


def _replace_folder(draft: Path, target: Path, aside: Path) -> None:
    try:
        os.replace(target, aside)
        os.replace(draft, target)
    except BaseException:
        if not target.exists():
            os.replace(aside, target)
        raise


def _resolve(path: PathLike) -> Path:
    return Path(path).expanduser().resolve()


def _overlap(target: Path, source: Path) -> bool:
    if target.exists() and source.exists() and target.samefile(source):
        return True
    inside_store = source.is_dir() and any((source / mark).exists() for mark in _REPLACEABLE_MARKS)
    return target == source or target in source.parents or (inside_store and source in target.parents)


def _is_stream(path: PathLike) -> bool:
    """A pipe or a device is written to, not replaced."""
    return Path(path).is_fifo() or Path(path).is_char_device()
