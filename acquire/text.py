"""Users' files as text, however they were encoded. Line ends become LF, and NUL padding is dropped."""

import codecs
from collections.abc import Iterator
from pathlib import Path

from acquire.errors import InputError
from acquire.units import quoted

SMALL_FILE_BYTES = 64 * 10**6
LONG_FILE_BYTES = 16 * 10**9
LONGEST_LINE = 4 * 10**6

_BLOCK_BYTES = 2**20
_LONGEST_PADDING = 2**19
# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL_BYTES = bytes([*range(1, 9), *range(14, 26), *range(28, 32)])


def read_text(path: Path | str, encoding: str | None = None) -> str:
    """The whole of a small file."""
    return "".join(read_blocks(path, encoding, limit_bytes=SMALL_FILE_BYTES))


def read_lines(path: Path | str, encoding: str | None = None) -> Iterator[str]:
    """The lines of a file of any length, without their ends."""
    for block in read_blocks(path, encoding):
        yield from block.removesuffix("\n").split("\n")


def read_blocks(
    path: Path | str, encoding: str | None = None, *, limit_bytes: int = LONG_FILE_BYTES
) -> Iterator[str]:
    """The text in pieces of about a megabyte, each ending where a line ends."""
    path = Path(path)
    require_file(path, limit_bytes)
    rest = ""
    for piece in _decoded(path, encoding):
        if len(piece) > _LONGEST_PADDING and not piece.strip("\0"):
            raise InputError(f"{path} has a long run of NUL bytes, so it is damaged. Copy it again.")
        text = rest + piece.replace("\0", "").replace("\ufeff", "")
        # A CR at the very end may be the first half of a CRLF.
        end = max(text.rfind("\n"), text.rfind("\r", 0, -1)) + 1
        if end:
            yield _with_plain_ends(text[:end])
        rest = text[end:]
        if len(rest) > LONGEST_LINE:
            raise InputError(f"{path} has a line of over {LONGEST_LINE:,} characters, so it is not a table.")
    # DOS programs end a file with Ctrl-Z.
    if rest := rest.rstrip("\x1a"):
        yield _with_plain_ends(rest)


def first_bytes(path: Path | str, count: int) -> bytes:
    path = Path(path)
    require_file(path)
    try:
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise _unreadable(path, error) from error


def require_file(path: Path, limit_bytes: int = LONG_FILE_BYTES) -> None:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.")
        size = path.stat().st_size
    except OSError as error:
        raise _unreadable(path, error) from error
    if not path.is_file():
        raise InputError(f"{path} is a pipe or a device. Save the data to a file first.")
    if size > limit_bytes:
        raise InputError(
            f"{path} has {size / 1e6:,.0f} MB, and the limit for such a file is {limit_bytes / 1e6:,.0f} MB. "
            "Check that it is the right file, or split it."
        )


def _unreadable(path: Path, error: OSError) -> InputError:
    if isinstance(error, FileNotFoundError):
        return InputError(f"{path} does not exist. Check the name and the folder.")
    return InputError(f"{path} cannot be read: {error.strerror}.")


def _with_plain_ends(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _decoded(path: Path, encoding: str | None) -> Iterator[str]:
    start = first_bytes(path, 4096)
    stated = encoding or _wide_encoding(start)
    if not stated and _is_binary(start):
        raise InputError(f"{path} is not a text file. Export or save the data as CSV or text.")
    decoder = _decoder(stated or "utf-8")
    try:
        with path.open("rb") as file:
            while True:
                data = file.read(_BLOCK_BYTES)
                pending = decoder.getstate()[0]
                try:
                    text = decoder.decode(data, final=not data)
                except UnicodeError:
                    if stated:
                        raise InputError(
                            f"{path} is not valid {stated} text. Save it as UTF-8, or name its encoding "
                            "with --encoding."
                        ) from None
                    # A long file may be plain ASCII up to here.
                    decoder = codecs.getincrementaldecoder(_likeliest(pending + data))("replace")
                    text = decoder.decode(pending + data)
                yield text
                if not data:
                    return
    except OSError as error:
        raise _unreadable(path, error) from error


def _decoder(encoding: str) -> codecs.IncrementalDecoder:
    try:
        "a".encode(encoding)  # refuses codecs that are not for text, such as zlib
        return codecs.getincrementaldecoder(encoding)()
    except (LookupError, ValueError):
        raise InputError(
            f"{quoted(encoding)} is not an encoding. Give --encoding utf-8, utf-16, cp1250 or cp1252."
        ) from None


def _wide_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > 0.4 * len(start) and min(even, odd) < 0.05 * len(start):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _is_binary(start: bytes) -> bool:
    controls = len(start) - len(start.translate(None, _CONTROL_BYTES))
    return controls > 2 + 0.02 * len(start)


def _likeliest(data: bytes) -> str:
    """For text that is not valid UTF-8. Windows-1250 and 1252 agree on digits and on µ."""
    text = data.decode("utf-8", "replace")
    if len(text) - len(text.encode("ascii", "ignore")) >= 2 * text.count("\ufffd"):
        return "utf-8"  # with a stray byte
    if b"m\xb2" in data:  # m², which 1250 cannot write
        return "cp1252"
    from charset_normalizer import from_bytes

    sample = b"\n".join(line for line in data.splitlines() if not line.isascii())[:20_000]
    chaos = {
        name: match.chaos
        for match in from_bytes(sample, cp_isolation=["cp1250", "cp1252"], threshold=1.0)
        for name in match.could_be_from_charset
    }
    # A few words seldom tell the two apart, and then Croatian is the likelier.
    return min(("cp1250", "cp1252"), key=lambda name: chaos.get(name, 2.0))
