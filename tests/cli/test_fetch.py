"""Every test sets THAIMORT_MIRROR to its own loopback server. No publisher is ever asked."""

import gzip
import hashlib
import io
import re
import threading
import time
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

import thaimort as tm
from thaimort.cli import main
from thaimort.data import fetching

PART6, PEOPLE, CODES = "morticd10_part6.zip", "mort_pop.zip", "mort_country_codes.zip"
PAGE = b"<!doctype html><title>Sign in</title>"


def zipped(text):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("file", text)
    return packed.getvalue()


def who(prefix, years, each):
    """Country 9999 in format 00, with `each` in all 24 groups."""
    keys, cause = ("List,Cause,", "104,AAA,") if prefix == "Deaths" else ("", "")
    numbered = ",".join(f"{prefix}{i}" for i in range(1, 27))
    rows = [f"9999,,,{year},{cause}1,00,{24 * each},{f'{each},' * 24}0" for year in years]
    return zipped("\n".join([f"Country,Admin1,SubDiv,Year,{keys}Sex,Frmat,{numbered}", *rows]))


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        name = self.path.removeprefix("/files/").partition("?")[0]
        self.server.asked.append(name)
        self.server.agent = self.headers["User-Agent"]
        faults = self.server.faults.get(name, [])
        answer = faults.pop(0) if faults else self.server.files.get(name, 404)
        if answer == "silent":
            return time.sleep(0.3)
        if isinstance(answer, int):
            return self.send_error(answer)
        body = self.server.files[name] if answer == "cut" else answer
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[:40] if answer == "cut" else body)

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.faults, server.cache = [], {}, tmp_path / "cache"
        server.files = {
            CODES: zipped("country,name\n9999,Utopia"),
            PEOPLE: who("Pop", [2019, 2020, 2021], 1000),
            "morticd10_part5.zip": who("Deaths", [2019, 2020], 10),
            PART6: who("Deaths", [2021], 12),
        }
        server.address = f"http://127.0.0.1:{server.server_port}/files/"
        monkeypatch.setenv("THAIMORT_MIRROR", server.address)
        monkeypatch.setenv("THAIMORT_CACHE", str(server.cache))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(fetching, "PAUSE", 0)
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


def run(arguments="who --country Utopia --year 2021"):
    return CliRunner().invoke(main, ["fetch", *arguments.split()], catch_exceptions=False)


def kept(server):
    return {path.name for path in server.cache.iterdir()} - {"sources"}


def test_the_needed_parts_are_fetched_once_with_their_sources(server):
    first = run("who --country Utopia --year 2020-2021")
    table = pd.read_csv(io.StringIO(first.stdout))
    assert table.groupby("year")["deaths"].sum().to_dict() == {2020: 240, 2021: 288}
    assert sorted(server.asked) == sorted(server.files) and "thaimort" in server.agent
    again = run("who --country Utopia --year 2020-2021")
    assert again.stdout == first.stdout and len(server.asked) == 4
    digest = hashlib.sha256(server.files[PART6]).hexdigest()
    assert re.search(rf"from {server.address}{PART6} on \d{{4}}-.*{digest}", again.stderr)
    assert "non-commercial" in again.stderr


def test_after_skips_the_parts_of_the_earlier_years(server):
    earlier = tm.fetch("who", "Utopia", year=(2019, 2020))
    assert PART6 not in server.asked
    server.asked.clear()
    assert tm.fetch("who", "Utopia", after=earlier).years.tolist() == [2019, 2020, 2021]
    assert server.asked == [PART6]


def test_refresh_replaces_a_file_only_by_a_whole_one(server):
    before = run().stdout
    server.files[PART6] = who("Deaths", [2021], 13)
    server.faults[PART6] = ["cut"] * 3
    assert run("who --country Utopia --year 2021 --refresh").exit_code == 1
    assert run().stdout == before
    assert ",13,1000" in run("who --country Utopia --year 2021 --refresh").stdout


@pytest.mark.parametrize(
    ("fault", "tries", "words"),
    [
        (403, 1, "403"),
        (404, 1, "404"),
        (503, 3, "503"),
        ("silent", 3, "timed out"),
        ("cut", 3, "cut off"),
        (PAGE, 3, "web page"),
        (b"", 3, "web page"),
        (gzip.compress(b"<?xml?><queued/>"), 3, "notice"),
        (zipped("a,b" * 99)[:-30], 3, "cut off"),
        (gzip.compress(bytes(range(256)) * 9)[:-9], 3, "cut off"),
    ],
    ids=range(10),
)
def test_a_failure_keeps_nothing_and_its_advice_works(server, monkeypatch, fault, tries, words):
    monkeypatch.setattr(fetching, "TIMEOUT", 0.1 if fault == "silent" else 60)
    server.cache.mkdir()
    for name in (PEOPLE, CODES):
        (server.cache / name).write_bytes(server.files[name])
    server.faults[PART6] = [fault] * 9
    failed = run()
    message = failed.stderr.partition("Error: ")[2]
    assert (failed.exit_code, failed.stdout, kept(server)) == (1, "", {PEOPLE, CODES})
    assert words in message and server.address + PART6 in message
    assert len(server.asked) == tries or fault == "silent"  # which a busy server may log late
    Path(re.search(r"packed, as (.*), and try", message)[1]).write_bytes(server.files[PART6])
    assert ",12,1000" in run().stdout


def test_a_passing_fault_is_overcome(server):
    server.faults[PART6] = [503, "cut"]
    assert ",12,1000" in run().stdout and server.asked.count(PART6) == 3


def test_the_un_counts_in_thousands(server):
    for kind, word, each in [("Deaths", "Death", 0.5), ("Population", "Pop", 20)]:
        lines = [f"LocID,Location,Time,MidPeriod,AgeGrp,{word}Male,{word}Female"]
        for place in ("1,Utopia", "2,Erewhon"):
            lines += [f"{place},2019,2019.5,{age},{each},{each}" for age in ("0", "1", "2+")]
        server.files[fetching.UN_FILE.format(kind)] = gzip.compress("\n".join(lines).encode())
    data = tm.fetch("un", "Utopia").select(sex="male")
    assert data.deaths[2019].tolist() == [500] * 3 and data.exposure.iloc[0, 0] == 20_000


def test_eurostat_counts_people_on_1_january(server):
    for name, values in {"demo_magec": "5 \t: ", "demo_pjan": "100 \t300 p"}.items():
        lines = ["freq,unit,sex,age,geo\\TIME_PERIOD\t2019 \t2020 "]
        for place in ("DK", "SE"):
            lines += [f"A,NR,F,{age},{place}\t{values}" for age in ("Y_LT1", "Y1", "Y_OPEN")]
        server.files[name] = gzip.compress("\n".join(lines).encode())
    assert tm.fetch("eurostat", "Denmark").rates[2019].tolist() == [5 / 200] * 3


def test_a_bad_request_downloads_nothing(server):
    assert run("who --country Utopia --year 2021-2019").exit_code == 1
    assert run("who --country Utopia --after absent.csv").exit_code == 1
    with pytest.raises(tm.DataError, match="who"):
        tm.fetch("hmd", "Utopia")
    assert server.asked == []


def test_the_real_files_of_the_who(server, reference):
    for name in (PART6, PEOPLE, CODES):
        server.files[name] = (reference / "formats" / name).read_bytes()
    result = run("who --country Thailand --after thailand --year 2021")
    table = pd.read_csv(io.StringIO(result.stdout)).set_index(["sex", "year", "age"])
    deaths, exposure = table.loc[("male", 2021, 60), ["deaths", "exposure"]]
    assert (round(deaths), exposure) == (31_223, 1_826_294)
    assert table.index.unique("year").min() == 1996


def test_nothing_else_can_reach_the_network():
    pattern = re.compile(r"^\s*(import|from) (pooch|requests|urllib\.request|http|socket)\b", re.M)
    root = Path(__file__).parents[2]
    sources = [*root.glob("src/**/*.py"), *root.glob("notebooks/**/*.py")]
    assert [f.name for f in sources if pattern.search(f.read_text("utf-8"))] == ["fetching.py"]
