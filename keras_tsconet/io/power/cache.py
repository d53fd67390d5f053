"""Finished replies on disk, so that an interrupted download resumes."""

import hashlib
import json
from datetime import datetime, timedelta
from pathlib import Path

from keras_tsconet.errors import DataError
from keras_tsconet.io.atomic import PathLike, atomic_path, check_output

# POWER fills in the latest days late, and revises the latest months.
_SETTLES_AFTER = timedelta(days=180)
_UNSETTLED_LIFE = timedelta(days=1)


class Cache:
    """One JSON file for each address and set of arguments."""

    def __init__(self, folder: PathLike, url: str) -> None:
        self.folder = Path(folder).expanduser()
        self._url = url
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise DataError(
                f"Cannot keep a cache in {folder} ({error.strerror}). Choose another with --cache."
            ) from error

    def load(self, arguments: dict[str, str]) -> object:
        """The saved reply, or None if it is absent, damaged or out of date."""
        path = self._path(arguments)
        try:
            saved = datetime.fromtimestamp(path.stat().st_mtime)
            settled = saved - datetime.strptime(arguments["end"], "%Y%m%d") > _SETTLES_AFTER
            if settled or datetime.now() - saved < _UNSETTLED_LIFE:
                return json.loads(path.read_bytes())
        except (OSError, ValueError):
            pass
        check_output(path)  # before a request is spent on it
        return None

    def save(self, arguments: dict[str, str], reply: object) -> None:
        with atomic_path(self._path(arguments)) as draft:
            draft.write_text(json.dumps(reply), encoding="utf-8")

    def _path(self, arguments: dict[str, str]) -> Path:
        digest = hashlib.sha256(json.dumps([self._url, arguments], sort_keys=True).encode()).hexdigest()
        return self.folder / f"{digest[:24]}.json"
