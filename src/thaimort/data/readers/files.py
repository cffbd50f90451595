"""From paths to streams of bytes: folders, zip and gzip archives, and the limits on their size."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

from thaimort.data.errors import DataError, Remedy
from thaimort.data.readers.reading import Reading

MOST_UNPACKED = 2_000_000_000  # of one archive
MOST_BYTES = 100_000_000  # that are kept of one file or archive
MOST_FILES = 5_000
# Tables shrink to a fifth or a twentieth when packed. Only padding shrinks this much.
MOST_RATIO = 500
BLOCK = 1 << 20
ZIP, GZIP = b"PK\x03\x04", b"\x1f\x8b"


@dataclass
class Source:
    """An open file, on disk or in an archive. ``head`` is its first block, already read."""

    name: str
    file: IO[bytes] | gzip.GzipFile
    packed: tuple[IO[bytes], int] | None = None  # the gzip file beneath, and its size

    def __post_init__(self) -> None:
        self.head = self._read()

    def _read(self) -> bytes:
        with _damage(self.name):
            return self.file.read(BLOCK)

    def blocks(self) -> Iterator[bytes]:
        block, size = self.head, 0
        while block:
            yield block
            size += len(block)
            if self.packed:  # judge the whole by a long enough start, less a margin
                file, whole = self.packed
                guess = int(0.8 * size * whole / file.tell()) * (size > 10 * BLOCK)
                _check_size(self.name, max(size, guess), whole)
            block = self._read()

    def contents(self) -> bytes:
        kept = bytearray()
        for block in self.blocks():
            kept += block
            if len(kept) > MOST_BYTES:
                raise too_large(self.name, f"{MOST_BYTES // 10**6} MB")
        return bytes(kept)


def too_large(name: str, limit: str, *remedies: Remedy | str) -> DataError:
    remedies = remedies or (
        Remedy("Choose rows with {}.", where={"HEADING": "VALUE"}),
        Remedy("Or choose a country with {}.", country="NAME"),
    )
    return DataError(f"{name} is over the limit of {limit} kept.", *remedies, code="too-large")


def expand(path: Path) -> list[Path]:
    """A folder stands for the files in it, as the registry has one for each year and province."""
    if not path.is_dir():
        return [path]
    files = [p for p in sorted(path.iterdir()) if p.is_file() and p.name[0] not in ".~"]
    if not files:
        raise DataError(f"The folder {path} has no files.")
    return files


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return bool({"[Content_Types].xml", "xl/workbook.xml", "content.xml"} & {*archive.namelist()})


def inside(path: Path, reading: Reading) -> Iterator[Source]:
    """Every file that a path stands for. Each is open until the next is asked for."""
    for file in expand(path):
        yield from sources(file, reading)


def sources(path: Path, reading: Reading) -> Iterator[Source]:
    """The file itself, or the files packed in it."""
    try:
        file: IO[bytes] = path.open("rb")
    except OSError as error:
        raise DataError(f"{path}: cannot be opened ({error.strerror}).") from error
    with file:
        if not file.seekable():  # a pipe
            file = io.BytesIO(Source(path.name, file).contents())
        start, size = file.read(4), file.seek(0, io.SEEK_END)
        if start.startswith(GZIP):
            # The last four bytes give the size unpacked, less any multiple of 4 GiB.
            file.seek(max(size - 4, 0))
            stated = int.from_bytes(file.read(), "little")
            file.seek(0)
            source = Source(path.name, gzip.GzipFile(fileobj=file), (file, size))
            if len(source.head) == BLOCK:
                _check_size(path.name, stated, size, "is cut short, or ")
            yield source
            return
        if start == ZIP:
            with _damage(path.name):
                archive = zipfile.ZipFile(file)
            if not is_workbook(archive):
                yield from _members(path.name, archive, size, reading)
                return
        file.seek(0)
        yield Source(path.name, file)


def _members(name: str, archive: zipfile.ZipFile, size: int, reading: Reading) -> Iterator[Source]:
    parts = {
        part: PurePosixPath(part.filename)
        for part in archive.infolist()
        if not part.is_dir() and PurePosixPath(part.filename).name[:1] not in ".~"
    }
    chosen = {
        part: wanted
        for wanted in reading.wanted_sheets
        for part, path in parts.items()
        if wanted.casefold() in (text.casefold() for text in (str(path), path.name, path.stem))
    }
    reading.used.update(chosen.values())
    _check_size(name, sum(part.file_size for part in chosen or parts), size)
    if not 0 < len(chosen or parts) <= MOST_FILES:
        raise DataError(f"{name} holds {len(parts):,} files, and 1 to {MOST_FILES:,} can be read.")
    for part in chosen or parts:
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            # The other methods are unpacked without regard to how much was asked for.
            raise DataError(f"{name} is packed by an unusual method. Unpack it first.")
        with _damage(name):
            member = archive.open(part)
        with member:
            yield Source(f"{name}/{parts[part]}", member)


def _check_size(name: str, unpacked: int, packed: int, also: str = "") -> None:
    if unpacked > MOST_UNPACKED:
        cause = f"is over the limit of {MOST_UNPACKED / 10**9:g} GB when unpacked"
    elif unpacked > max(MOST_RATIO * packed, 10 * BLOCK):
        cause = f"is inflated: it unpacks to over {MOST_RATIO} times its size, the limit"
    else:
        return
    remedy = "If you trust it, unpack it yourself: a file that is not packed may have any size."
    raise DataError(f"{name} {also}{cause}.", remedy, code="inflated")


@contextmanager
def _damage(name: str) -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error) as error:
        cause = f"{name} is a damaged workbook or archive, or has a password ({error})."
        raise DataError(cause, "Download it again.", code="damaged") from error
