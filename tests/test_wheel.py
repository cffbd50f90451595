"""The wheel, built and then used from outside the checkout."""

import io
import json
import os
import subprocess
import sys
import sysconfig
import venv
import zipfile
from importlib.util import find_spec
from pathlib import Path

import pandas as pd
import pytest

import thaimort as tm

ROOT = Path(__file__).resolve().parents[1]


@pytest.mark.slow
def test_an_installed_wheel_loads_verifies_forecasts_and_reports(tmp_path):
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"}
    environment |= {"OMP_NUM_THREADS": "1", "PYTHONUTF8": "1"}

    def call(*command):
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, encoding="utf-8"
        )
        assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
        return done.stdout

    isolation = ["--no-isolation"] if find_spec("hatchling") else []
    call(sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, *isolation, ROOT)
    (wheel,) = tmp_path.glob("*.whl")
    chapters = {path.relative_to(ROOT / "notebooks") for path in ROOT.glob("notebooks/*/*.py")}
    with zipfile.ZipFile(wheel) as archive:
        names = [name.partition("thaimort/report/_chapters/")[2] for name in archive.namelist()]
    assert {Path(name) for name in names if name} == chapters

    home = tmp_path / "venv"
    venv.create(home)
    scripts = home / ("Scripts" if os.name == "nt" else "bin")
    python, thaimort = scripts / "python", scripts / "thaimort"
    pip = [sys.executable, "-m", "pip", "--python", python]
    call(*pip, "install", "--no-deps", "--no-index", wheel)
    # The dependencies are borrowed. A folder added this way does not bring its editable installs.
    packages = call(python, "-c", "import sysconfig; print(sysconfig.get_path('purelib'))").strip()
    Path(packages, "borrowed.pth").write_text(sysconfig.get_path("purelib"))

    script = """
import sys, thaimort as tm
data = tm.load("thailand").select(sex="female", ages=(60, 84), years=(2002, 2009))
data.to_frame().to_csv("data.csv", index=False)
print(tm.__file__, *sys.path, sep="\\n")
"""
    where, *path = call(python, "-c", script).splitlines()
    assert Path(where).is_relative_to(packages) and str(ROOT / "src") not in path
    expected = tm.load("thailand").select(sex="female", ages=(60, 84), years=(2002, 2009))
    assert pd.read_csv(tmp_path / "data.csv")["deaths"].sum() == expected.deaths.sum(axis=None)

    ledger = pd.DataFrame(json.loads(call(thaimort, "verify", "--json")))
    assert ledger["study"].nunique() >= 4 and not ledger["failed"].any()

    rates = pd.read_csv(io.StringIO(call(thaimort, "forecast", "data.csv", "--horizon", "5")))
    assert len(rates) == 25 * 5 and rates["rate"].between(rates["lower"], rates["upper"]).all()

    call(thaimort, "report", "data.csv", "--out", "report", "--horizon", "5")
    assert "Life expectancy at 60 in 2014" in (tmp_path / "report/index.html").read_text("utf-8")
    reported = pd.read_csv(tmp_path / "report/projected_rates.csv").query("source == 'forecast'")
    pd.testing.assert_frame_equal(reported[rates.columns].reset_index(drop=True), rates, rtol=1e-4)
