"""No command writes over a file that it reads."""

import os
import subprocess
import sys
from pathlib import Path

import click
import pytest
from click.testing import CliRunner

from thaimort.cli import Commands, main
from thaimort.data import output


@pytest.fixture
def files(thailand, tmp_path, monkeypatch):
    """Inputs of every role in the current folder. Afterwards they must be as they were."""
    monkeypatch.chdir(tmp_path)
    frame = thailand.select(ages=(60, 79)).to_frame()
    Path("folder").mkdir()
    for name in ("data.csv", "folder/data.csv", "s-male.xml"):
        frame.to_csv(name, index=False)
    frame.drop(columns="exposure").to_csv("deaths.csv", index=False)
    frame.drop(columns="deaths").to_csv("exposure.csv", index=False)
    Path("base.csv").write_text("age,qx\n60,0.01\n61,0.011\n")
    Path("soft.csv").symlink_to("data.csv")
    os.link("data.csv", "hard.csv")

    def state():
        return {path: path.read_bytes() for path in tmp_path.rglob("*.*")}

    before = state()
    yield
    assert state() == before


@pytest.mark.parametrize(
    "line",
    [
        "scale data.csv --out data.csv",
        "scale data.csv --out folder/../data.csv",
        "scale data.csv --out soft.csv",
        "scale soft.csv --out hard.csv",
        "scale folder --out folder/data.csv",
        "scale deaths.csv --exposure exposure.csv --out exposure.csv",
        "scale thailand --base-table base.csv --out base.csv",
        "scale folder --after data.csv --out data.csv",
        "scale s-male.xml --out s.xml",
        "report data.csv --out data.csv",
    ],
)
def test_an_input_is_not_replaced(files, line):
    result = CliRunner().invoke(main, line.split())
    assert result.exit_code == 1 and "an input is never replaced" in result.stderr


def test_a_new_command_is_guarded_without_asking(files):
    @click.command()
    @click.argument("source")
    def copy(source):
        output.write({Path("new.csv"): b"", Path("hard.csv"): b""})

    result = CliRunner().invoke(Commands(commands=[copy]), ["copy", "data.csv"])
    assert result.exit_code == 1 and "hard.csv is an input (data.csv" in result.stderr


def test_output_is_not_appended_to_an_input(files):
    with open("data.csv", "ab") as file:
        command = [sys.executable, "-m", "thaimort", "check", "soft.csv", "--csv"]
        done = subprocess.run(command, stdout=file, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 1 and "both an input and the output" in done.stderr


def test_check_guards_labels(tmp_path):
    rows = [f"{name},2010,{age},400,40000" for name in ("=1+1", "-North") for age in (60, 61)]
    (file := tmp_path / "a.csv").write_text("\n".join(["region,year,age,deaths,exposure", *rows]))
    lines = CliRunner().invoke(main, ["check", str(file), "--csv"]).stdout.splitlines()
    assert {line.split(",")[0] for line in lines[1:]} == {"'=1+1", "'-North"}
