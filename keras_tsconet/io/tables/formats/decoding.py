"""Bring text in any common encoding to UTF-8."""

import codecs
import re

from charset_normalizer import from_bytes

from keras_tsconet.errors import DataError
from keras_tsconet.io.options import option
from keras_tsconet.io.tables.table import Table

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "gbk", "big5", "cp932", "cp949"]
_WORD = re.compile(rb"[A-Za-z\x80-\xff]+")
_WESTERN = set("ÀÁÂÃÄÅÆÇÈÉÊËÍÎÏÑÓÔÕÖØÚÜßàáâãäåæçèéêëìíîïñòóôõöøùúûüœŠšŽž°ºµ²·\xa0\u2013\u2014\u2019\u201c\u201d")
_SAMPLE = 1 << 20


def to_utf8(raw: bytes, table: Table, encoding: str | None) -> bytes:
    if encoding is None:
        encoding = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), _unmarked_utf16(raw))
    if encoding is not None:
        raw = _decode(raw, table, encoding).encode()
    elif re.search(rb"[\x01-\x08\x0e-\x19].*[\x01-\x08\x0e-\x19]", raw[:1024], re.DOTALL):
        raise DataError(f"{table.source} is not text, Excel, Parquet, NetCDF or Zarr. Save it as one of these.")
    elif not raw.isascii():
        try:
            raw.decode()
        except UnicodeDecodeError as error:
            raw = _from_legacy(raw, raw.rfind(b"\n", 0, error.start) + 1, table).encode()
    # Padding NULs and the old end-of-file mark would end a field early or add a row.
    return raw.removeprefix(codecs.BOM_UTF8).replace(b"\0", b"").removesuffix(b"\x1a")


def _unmarked_utf16(raw: bytes) -> str | None:
    even, odd = raw[:200:2], raw[1:200:2]
    if odd.count(0) > 0.7 * len(odd) and not even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > 0.7 * len(even) and not odd.count(0) else None


def _decode(raw: bytes, table: Table, encoding: str) -> str:
    try:
        return raw.decode(encoding)
    except LookupError:
        raise DataError(f"{option('encoding', encoding)} is not an encoding. Try utf-8 or cp1252.") from None
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise DataError(
            f"{table.source}, row {line}: the text is not {encoding}. Name its encoding with {option('encoding')}."
        ) from None


def _from_legacy(raw: bytes, start: int, table: Table) -> str:
    """Text that is not UTF-8 throughout. A code page does not say which it is, so the choice is shown or asked for."""
    sample = raw[start : start + _SAMPLE]
    words = [word for word in dict.fromkeys(_WORD.findall(sample)) if not word.isascii()]
    foreign = [word for word in words if "\ufffd" in word.decode(errors="replace")] or words
    if all(_is_western(word) for word in foreign):
        text, encoding = _mend(raw), "cp1252"
    else:
        matches = from_bytes(b" ".join(words), cp_isolation=_CODE_PAGES)
        best = matches.best()
        if best is None or (len(matches) > 1 and (best.coherence < 0.2 or best.coherence <= matches[1].coherence)):
            pages = [page for page in _CODE_PAGES if "\ufffd" not in foreign[0].decode(page, "replace")]
            readings = "; ".join(f"{foreign[0].decode(page)} in {page}" for page in pages)
            line = raw.count(b"\n", 0, raw.find(foreign[0])) + 1
            raise DataError(
                f"{table.source}, row {line}: the text is not UTF-8, and its encoding is unclear ({readings}). "
                f"Name it with {option('encoding')}."
            )
        text, encoding = _decode(raw, table, best.encoding), best.encoding
    example = foreign[0].decode(encoding, "replace")
    table.notes.append(
        f"read text that is not UTF-8 as {encoding}, as in {example!r}; if wrong, set {option('encoding')}."
    )
    return text


def _is_western(word: bytes) -> bool:
    """Western words have an accent here and there; in other scripts every byte is high."""
    text = _mend(word)
    return set(re.sub("[A-Za-z]", "", text)) <= _WESTERN and not re.search(r"[^\x00-\x7f]{3}|^[^\x00-\x7f]{2}$", text)


def _mend(raw: bytes) -> str:
    """Decode as cp1252 whatever is not UTF-8, since files that were edited on two systems hold both."""
    text = raw.decode(errors="surrogateescape")
    return re.sub("[\udc80-\udcff]", lambda m: bytes([ord(m[0]) - 0xDC00]).decode("cp1252", "replace"), text)
