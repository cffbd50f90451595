"""CPU seconds to read and tabulate simulated lives, beside R's ``read.csv`` and ``pyears``.

    python benchmarks/records.py [RECORDS] [--no-r]

Each side runs in a fresh process, and is timed after it has loaded its libraries. R is told each
column's class, and converts each distinct date once; it does not look for faulty records.
"""

import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

BLOCK = 1_000_000


def simulate(n: int, folder: Path) -> None:
    """Lives who enter in 2005-2019 at ages 20-85 and stay about five years, in two forms."""
    rng = np.random.default_rng(1)
    calendar = pd.date_range("1900-01-01", "2020-01-01")
    forms = {
        "dates": calendar.strftime("%Y-%m-%d").to_numpy(),
        "decimals": np.char.mod("%.4f", 1900 + np.arange(len(calendar)) / 365.25).astype(object),
    }
    for done in range(0, n, BLOCK):
        size = min(BLOCK, n - done)
        entry, age = rng.uniform(105, 119.99, size), rng.uniform(20, 85, size)
        lifetime = np.log1p(rng.exponential(size=size) * 0.1 / (3e-5 * np.exp(0.1 * age))) / 0.1
        stay = np.minimum(rng.exponential(15, size), 119.99 - entry)
        times = {"birth": entry - age, "entry": entry, "exit": entry + np.minimum(lifetime, stay)}
        sex, died = rng.choice(["male", "female"], size), (lifetime < stay).astype(int)
        for form, texts in forms.items():
            written = {name: texts[(x * 365.25).astype(int)] for name, x in times.items()}
            frame = pd.DataFrame(
                {"id": done + np.arange(size), "sex": sex, **written, "died": died}
            )
            frame.to_csv(folder / f"{form}.csv", mode="a", header=not done, index=False)


def ours(file: str) -> None:
    import thaimort as tm

    began = time.process_time()
    lives = tm.read_records(file)
    read = time.process_time()
    deaths, exposure = lives.exposure().to_frame()[["deaths", "exposure"]].sum()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(read - began, time.process_time() - read, deaths, exposure, peak)


def main(n: int, with_r: bool) -> None:
    rows, here = {}, Path(__file__)
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, here, "--simulate", str(n), folder], check=True)
        for form in ("dates", "decimals"):
            file = f"{folder}/{form}.csv"
            commands = {"thaimort": [sys.executable, here, "--time", file]}
            commands |= {"R": ["Rscript", here.with_suffix(".R"), file, form]} if with_r else {}
            for side, command in commands.items():
                printed = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout
                names = ("read", "tabulate", "deaths", "person-years", "peak GB")
                rows[form, side] = dict(zip(names, map(float, printed.split()), strict=False))
    table = pd.DataFrame(rows).T
    table.insert(2, "seconds", table["read"] + table["tabulate"])
    print(f"{n:,} records\n{table.to_string(float_format='{:,.2f}'.format, na_rep='')}")


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["--simulate", n, folder]:
            simulate(int(n), Path(folder))
        case ["--time", file]:
            ours(file)
        case given:
            n = next((int(text) for text in given if text.isdigit()), BLOCK)
            main(n, "--no-r" not in given and bool(shutil.which("Rscript")))
