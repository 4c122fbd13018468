"""From the bytes of a file to text, and from text to something safe to compare or to write."""

import codecs
import os
import re
import unicodedata
from contextlib import suppress

from kermack.errors import InputError

FilePath = str | os.PathLike[str]

SIZE_LIMIT = 500_000_000
"""The most bytes that a file may hold, or a workbook unpack to."""

_PROBE = 1 << 16
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Most widespread first, since a short text fits many of them equally well.
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp932", "cp949", "gb18030", "big5", "cp1253")
_CODE_PAGES_RARER = ("cp1254", "cp1255", "cp1256", "cp1257", "cp874", "mac_roman", "cp850")


def read_bytes(path: FilePath) -> bytes:
    """The content of a file that is within the size limit."""
    name = os.fspath(path)
    try:
        with open(os.path.expanduser(name), "rb") as file:
            size = os.fstat(file.fileno()).st_size
            # A pipe or a device claims no size and may never end.
            data = b"" if size > SIZE_LIMIT else file.read(size or SIZE_LIMIT + 1)
    except FileNotFoundError:
        raise InputError(f"Cannot read {name}: there is no such file. Check the path.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {name}: {reason}. Name a readable file.") from error
    if max(size, len(data)) > SIZE_LIMIT:
        raise InputError(
            f"{name} is too large: the size limit is {SIZE_LIMIT // 10**6} MB. "
            "Save only the rows and columns that you need."
        )
    return data


def read_text(path: FilePath) -> str:
    """The text of a file in any usual encoding, with `\\n` for every line end."""
    return decode(read_bytes(path), os.fspath(path))[0]


def decode(data: bytes, name: str, encoding: str | None = None) -> tuple[str, str | None]:
    """The text with `\\n` for every line end, and the code page if one had to be guessed."""
    guessed = None
    encoding = encoding or _wide_encoding(data)
    if encoding:
        try:
            text = data.decode(encoding)
        except (UnicodeError, LookupError) as error:
            raise InputError(
                f"{name} cannot be read as {encoding} ({error}). Save it as UTF-8."
            ) from None
    else:
        head = data[:_PROBE]
        controls = len(head) - len(head.translate(None, bytes([*range(9), *range(14, 26)])))
        if controls > 2 + len(head) // 25:
            raise InputError(f"{name} is not a text file. Unpack it, or save it as UTF-8 text.")
        try:
            text = data.decode()
        except UnicodeDecodeError:
            text, guessed = _decode_legacy(data.removeprefix(codecs.BOM_UTF8))
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").rstrip("\x1a"), guessed


def to_utf8(data: bytes, name: str, encoding: str | None = None) -> tuple[bytes, str | None]:
    """Like `decode`, as bytes whose lines may also end in `\\r\\n`; a large file is not copied."""
    plain = encoding is None and len(data) > _PROBE and not re.search(rb"[\0\x1a]", data[-_PROBE:])
    if plain and (b"\r" not in data or not re.search(rb"\r[^\n]", data)):
        with suppress(UnicodeDecodeError):
            if data.isascii() or data.decode():
                return data.removeprefix(codecs.BOM_UTF8), None
    text, guessed = decode(data, name, encoding)
    return text.encode(errors="replace"), guessed


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, by the byte-order mark or else by the zeros between plain characters."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:_PROBE]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_legacy(data: bytes) -> tuple[str, str]:
    from charset_normalizer import from_bytes

    words = dict.fromkeys(re.findall(rb"[A-~\x80-\xff]+", _not_ascii(data)))
    sample = b" ".join(word for word in words if not word.isascii())
    lenient = sample.decode(errors="replace")
    invalid = lenient.count("\ufffd")
    if sum(not char.isascii() for char in lenient) >= 2 * invalid and invalid <= 3:
        mixed = data.decode(errors="surrogateescape")
        strays = {0xDC00 + n: bytes([n]).decode("cp1252", "replace") for n in range(128, 256)}
        return re.sub("[\udc80-\udcff]", lambda stray: strays[ord(stray[0])], mixed), "cp1252"
    # Lone accents among Latin letters are too little for statistics to go on.
    western = not re.search(rb"[\x80-\x9f]|[\xa1-\xff]{3}|[a-z][\xa1-\xbf][a-z]", sample)
    pages = [*_CODE_PAGES, *_CODE_PAGES_RARER]
    matches = [] if western else [from_bytes(sample, cp_isolation=[page]).best() for page in pages]
    best = min(
        filter(None, matches),
        key=lambda match: (_stray_capitals(str(match)), round(match.chaos, 1)),
        default=None,
    )
    page = best.encoding if best else "cp1252"
    return data.decode(page, "replace"), page


def _stray_capitals(text: str) -> int:
    """How many capitals and signs stand inside words, as in FŠlle, which marks a wrong page."""
    inner = re.findall(r"(?<=[A-Za-z])[^\0-\x7f’–](?=[a-z])", text)
    return sum(not letter.islower() for letter in inner)


def _not_ascii(data: bytes) -> bytes:
    """The first stretches of a file that hold more than ASCII, each of whole lines."""
    found, start = b"", 0
    while start < len(data) and len(found) < 4 * _PROBE:
        end = data.find(b"\n", start + _PROBE, start + 2 * _PROBE) + 1 or start + 2 * _PROBE
        if not data[start:end].isascii():
            found += data[start:end]
        start = end
    return found


def tidy(text: str) -> str:
    """A cell without stray spaces and invisible marks, and with one spelling of each letter."""
    if not text.isascii():
        # Footnote marks go first: normalising would turn 12¹ into 121.
        text = re.sub("[¹²³⁰-⁹]+", "*", text)
        text = unicodedata.normalize("NFKC", re.sub("[\ufeff\u200b\u200e\u200f]", "", text))
    return " ".join(text.replace("\0", "").split())


def fold(text: str) -> str:
    """What is left of a name when case, accents, spaces and underscores are set aside."""
    letters = text.casefold().replace("_", " ")
    if not letters.isascii():
        letters = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", letters))
    return " ".join(letters.split()).rstrip(".*")


def spreadsheet_safe(text: str) -> str:
    """A CSV cell that a spreadsheet shows as text and does not run as a formula."""
    start = unicodedata.normalize("NFKC", text).lstrip()
    risky = text.startswith(("\t", "\r", "\n")) or start.startswith(("=", "+", "-", "@"))
    return f"'{text}" if risky else text
