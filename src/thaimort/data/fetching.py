"""Get a publisher's files, keep them, and read them. No other module uses the network."""

import gzip
import os
import sys
import time
import zipfile
import zlib
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from thaimort.data.bundled import is_bundled, load
from thaimort.data.errors import DataError
from thaimort.data.mortality import MortalityData
from thaimort.data.options import choose
from thaimort.data.readers import read
from thaimort.data.readers.reading import Reading

TRIES, PAUSE, TIMEOUT = 3, 2, 60  # the last two in seconds
UN_FILE = "WPP2024_{}BySingleAgeSex_Medium_1950-2023.csv.gz"
# Each publisher's address for a file's name, its terms, and its file of population.
SERVICES = {
    "who": (
        "https://cdn.who.int/media/docs/default-source/world-health-data-platform/"
        "mortality-raw-data/{}",
        "WHO Mortality Database: CC BY-NC-SA 3.0 IGO, for non-commercial use only.",
        "mort_pop.zip",
    ),
    "un": (
        "https://population.un.org/wpp/assets/Excel%20Files/1_Indicator%20(Standard)/CSV_FILES/{}",
        "UN World Population Prospects 2024: CC BY 3.0 IGO. Modelled, not registered.",
        UN_FILE.format("Population"),
    ),
    "eurostat": (
        "https://ec.europa.eu/eurostat/api/dissemination/sdmx/2.1/data/{}?format=TSV&compressed=true",
        "Eurostat: free to use, with credit.",
        "demo_pjan",
    ),
}
# The last year in each part of the WHO's deaths.
WHO_PARTS = (2002, 2007, 2012, 2016, 2020, 9999)


def fetch(
    publisher: str,
    country: str | int,
    *,
    after: str | os.PathLike[str] | MortalityData | None = None,
    year: int | tuple[int, int] | None = None,
    refresh: bool = False,
    **options: Any,
) -> MortalityData:
    """A country's deaths and exposure from ``"who"``, ``"un"`` or ``"eurostat"``.

    ``after``, ``year`` and any other ``options`` are those of ``thaimort.read``. Only the files
    that the years need are downloaded. They are kept in the user's cache folder, or in
    ``THAIMORT_CACHE``, and are used from there until ``refresh`` is given. ``THAIMORT_MIRROR`` may
    name another base address that has them under their own names. Each file's source, date and
    checksum, and the publisher's terms, go to standard error.
    """
    import pooch

    choose("publisher", publisher, SERVICES)
    if not isinstance(after, MortalityData | None):
        after = load(str(after).lower()) if is_bundled(after) else read(after)
    first, last = Reading(year=year).years or (after.years[-1] + 1 if after else 0, WHO_PARTS[-1])
    if first > last:
        raise DataError(f"The first year, {first}, is after the last, {last}.")
    address, terms, people = SERVICES[publisher]
    deaths, others = [UN_FILE.format("Deaths") if publisher == "un" else "demo_magec"], [people]
    if publisher == "who":
        parts = enumerate(zip((0, *WHO_PARTS), WHO_PARTS, strict=False), 1)
        deaths = [f"morticd10_part{i}.zip" for i, (a, b) in parts if first <= b and last > a]
        others.append("mort_country_codes.zip")  # which the reader finds beside the rest
    if mirror := os.environ.get("THAIMORT_MIRROR"):
        address = f"{mirror.rstrip('/')}/{address.rpartition('/')[2]}"
    folder = Path(os.environ.get("THAIMORT_CACHE") or pooch.os_cache("thaimort")).expanduser()
    (folder / "sources").mkdir(parents=True, exist_ok=True)
    for name in (*others, *deaths):
        file, source = folder / name, folder / "sources" / name
        if refresh or not file.exists():
            _download(address.replace("{}", name), file, source)
        origin = source.read_text("utf-8") if source.exists() else "a copy made by hand"
        day, digest = date.fromtimestamp(file.stat().st_mtime), pooch.file_hash(str(file))
        print(f"{file}: from {origin} on {day}, SHA-256 {digest}", file=sys.stderr)
    print(terms, file=sys.stderr)
    files, options = [folder / name for name in deaths], options | {"exposure": folder / people}
    return read(files, country=country, after=after, year=year, **options)


def _download(url: str, file: Path, source: Path) -> None:
    """Put the file in place only when it is whole, with a record of its ``source``."""
    import pooch
    import requests

    agent = {"User-Agent": "thaimort (a library for mortality modelling)"}
    get = pooch.HTTPDownloader(progressbar=True, chunk_size=2**16, timeout=TIMEOUT, headers=agent)
    with TemporaryDirectory(prefix=".", dir=file.parent) as aside:
        part = Path(aside, file.name)
        for attempt in range(TRIES):
            time.sleep(PAUSE * attempt)
            print(f"Getting {url}" + " again" * bool(attempt), file=sys.stderr)
            try:
                get(url, str(part), None)
                if not (problem := _fault(part)):
                    part.replace(file)
                    source.write_text(url, "utf-8")
                    return
            except requests.RequestException as error:
                problem = "the connection failed, timed out or was cut off"
                if (answer := error.response) is not None:
                    problem = f"the server answered {answer.status_code} {answer.reason}"
                    answer.close()
                    if answer.status_code < 500 and answer.status_code not in (408, 429):
                        break
    raise DataError(
        f"Cannot get {url}: {problem}. To get it by hand, download it in a browser, or from the "
        f"publisher's site if it has moved. Save it, still packed, as {file}, and try again.",
        code="download failed",
        url=url,
    )


def _fault(file: Path) -> str:
    """Why a download is not a whole archive, or nothing."""
    with file.open("rb") as stream:
        start = stream.read(2)
    try:
        if start == b"PK":
            with zipfile.ZipFile(file) as archive:
                return "the archive is damaged" if archive.testzip() else ""
        if start == b"\x1f\x8b":
            with gzip.open(file) as packed:
                if packed.read(100).lstrip()[:1] not in b"<{":
                    packed.seek(0, os.SEEK_END)
                    return ""
    except (EOFError, OSError, zipfile.BadZipFile, zlib.error):
        return "the archive is cut off or damaged"
    return "the server sent a web page or a notice in place of the archive"
