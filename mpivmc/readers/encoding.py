"""Turn the bytes of a text file into text, whichever editor saved it."""

import codecs

HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"  # how such a file begins, which is no text at all

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)


def decode(data: bytes) -> str:
    """The text in `data`, without byte-order marks and with "\\n" ending its lines.

    Never fails: what is neither Unicode nor marked as such is read as Latin-1.
    """
    try:
        text = _decode_unicode(data)
    except UnicodeDecodeError:
        text = data.removeprefix(codecs.BOM_UTF8).decode("latin-1")
    # Joining two files leaves a mark in the middle, and DOS tools end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _decode_unicode(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    return data.decode(_unmarked_encoding(data))


def _unmarked_encoding(data: bytes) -> str:
    """Mostly-ASCII text in UTF-16 gives itself away by a zero in every other byte."""
    head = data[:4096]
    even_zeros, odd_zeros = head[0::2].count(0), head[1::2].count(0)
    if max(even_zeros, odd_zeros) <= len(head) // 4:
        return "utf-8"
    return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"
