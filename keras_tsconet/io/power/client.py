"""Paced HTTP requests to POWER, with a bounded number of retries."""

import time
from urllib.parse import urlsplit

import requests
from requests.adapters import HTTPAdapter
from urllib3 import BaseHTTPResponse, Retry
from urllib3.exceptions import InvalidHeader

from keras_tsconet.errors import DataError, notice

_PASSING_FAULTS = frozenset({429, *range(500, 600)})
_TIMEOUT = (15, 180)  # seconds to connect, and to wait for the reply
_LONGEST_WAIT = 300


class PowerError(OSError):
    """POWER could not be reached, or gave no usable reply. Trying again later may work."""


class _PacedRetry(Retry):
    def get_backoff_time(self) -> float:
        # urllib3 makes its first retry at once, which would break the pace.
        return min(self.backoff_factor * 2 ** len(self.history), self.backoff_max)

    def get_retry_after(self, response: BaseHTTPResponse) -> float | None:
        try:
            asked = super().get_retry_after(response)
        except InvalidHeader:
            return None
        if asked is not None and asked > _LONGEST_WAIT:
            raise PowerError(f"POWER asks for a wait of over {asked // 60:.0f} minutes.")
        wait = max(asked or 0, self.get_backoff_time())
        if wait >= 1:
            notice(f"POWER answered {response.status}; trying again in {wait:.0f} s.")
        return wait


class PowerClient:
    """Asks `url` for JSON, leaving `pause` seconds between requests and doubling that at each retry."""

    def __init__(self, url: str, pause: float, retries: int) -> None:
        if urlsplit(url).scheme not in ("http", "https"):
            raise DataError(f"{url!r} is not a web address. Give --url one that starts with https://.")
        self.url = url
        self._pause = pause
        self._ready_at = 0.0
        self._retry = _PacedRetry(
            retries, status_forcelist=_PASSING_FAULTS, backoff_factor=pause, raise_on_status=False
        )

    def get(self, arguments: dict[str, str], place: str) -> object:
        time.sleep(max(0.0, self._ready_at - time.monotonic()))
        try:
            with requests.Session() as session:
                for scheme in ("http://", "https://"):
                    session.mount(scheme, HTTPAdapter(max_retries=self._retry))
                reply = session.get(self.url, params=arguments, timeout=_TIMEOUT)
        except requests.RequestException as error:
            cause = _root_cause(error)
            if isinstance(cause, PowerError):
                raise cause from None
            raise PowerError(f"No complete reply for {place!r} from {self.url}: {cause}.") from error
        finally:
            self._ready_at = time.monotonic() + self._pause
        if reply.status_code in _PASSING_FAULTS:
            raise PowerError(
                f"POWER still answers {reply.status_code} for {place!r} after {self._retry.total} retries."
            )
        if reply.status_code == 422:
            raise DataError(f"POWER refused the request for {place!r} (422): {_reasons(reply)}")
        if not reply.ok:
            raise DataError(f"{self.url} answered {reply.status_code} {reply.reason} for {place!r}. Check --url.")
        try:
            return reply.json()
        except ValueError as error:
            raise PowerError(f"The reply for {place!r} from {self.url} is not JSON: {reply.text[:80]!r}.") from error


def _reasons(reply: requests.Response) -> str:
    """POWER's own checks fill `messages`; those of its web framework fill `detail`."""
    try:
        body = reply.json()
        reasons = body.get("messages") or body["detail"]
    except (ValueError, KeyError, AttributeError):
        return repr(reply.text[:200]) if reply.text else "it gave no reason."
    return " ".join(
        f"{'.'.join(map(str, reason.get('loc', [])))}: {reason.get('msg', reason)}"
        if isinstance(reason, dict)
        else str(reason)
        for reason in (reasons if isinstance(reasons, list) else [reasons])
    )


def _root_cause(error: BaseException) -> BaseException:
    while (earlier := error.__cause__ or error.__context__) is not None and not isinstance(error, PowerError):
        error = earlier
    return error
