"""Bytes to text, for tables and settings alike."""

from __future__ import annotations

import codecs

from cropfc.errors import CropfcError

# UTF-32's marks come first: the little-endian one begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# From the stand-ins for undecodable bytes. The five that Windows-1252 leaves undefined stay
# distinct, as private characters.
_WINDOWS = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(0xE000 + byte)
    for byte in range(128, 256)
}


def decode(raw: bytes, name: str, code_page: str | None = None) -> tuple[str, bool]:
    """The text with `\\n` line ends, and whether its code page had to be assumed.

    `code_page` is used only for a file that is not Unicode, so one survey may mix the two.
    """
    marked = next((codec for mark, codec in _MARKS if raw.startswith(mark)), None) or _wide(raw)
    assumed = False
    try:
        try:
            text = raw.decode(marked or "utf-8")
        except UnicodeDecodeError:
            if marked:
                raise
            text, assumed = (raw.decode(code_page), False) if code_page else (_mixed(raw), True)
    except UnicodeDecodeError as error:
        raise CropfcError(
            "holds bytes that are not text in its encoding. Save it as UTF-8, or name its code "
            "page with --encoding (such as cp1250).",
            file=name,
            line=raw.count(b"\n", 0, error.start) + 1,
        ) from None
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")  # old exporters pad the end
    if "\x00" in text:
        raise CropfcError("is not a text file or a workbook. Save it as CSV.", file=name)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text, assumed


def _mixed(raw: bytes) -> str:
    """Windows-1252, but for whatever is valid UTF-8: files get pasted together."""
    return raw.decode(errors="surrogateescape").translate(_WINDOWS)


def _wide(raw: bytes) -> str | None:
    """UTF-16 without a mark shows as a zero in every other byte."""
    head = raw[:400]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
