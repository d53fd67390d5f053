"""The words with which a quality flag rejects a value. Tables and arrays share them."""

import re

_FAILED = re.compile(
    r"(?<![a-z])(bad|fail|invalid|erroneous|error|reject|suspect|wrong|missing|faulty|dubious|doubtful)"
)
_DENIED = re.compile(r"(?<![a-z])(no|not|non|without|corrected|filled)(?![a-z])")


def means_failed(meaning: str) -> bool:
    """Whether a flag's meaning is that the value is not to be used, as "bad_data" is and "not_suspect" is not."""
    return _FAILED.search(meaning.lower()) is not None and _DENIED.search(meaning.lower()) is None
