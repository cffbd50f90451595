"""``thaimort experience`` and ``thaimort rerun estimators``, on simulated lives."""

import io
import shlex

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import thaimort as tm
from thaimort.cli import main
from thaimort.report.build import run_alone
from thaimort.report.cells import Run

FORCE = 0.1


def invoke(*arguments):
    return CliRunner().invoke(main, [*map(str, arguments)], catch_exceptions=False)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Members who die at twice the table's force, with blanks for those still alive."""
    folder, rng, n = tmp_path_factory.mktemp("fund"), np.random.default_rng(1), 3000

    def day(years):
        return pd.Series(pd.Timestamp("2015-01-01") + pd.to_timedelta(years * 365.25, "D"))

    entry = rng.uniform(0, 4.9, n)
    death = entry + rng.exponential(1 / FORCE, n)
    members = {
        "Member No": [f"ZQ{i:05}" for i in range(n)],
        "Name": [f"Xavier {i}" for i in range(n)],
        "Gender": rng.choice(["M", "F"], n),
        "Date of birth": day(-rng.uniform(60, 70, n)),
        "Date joined": day(entry),
        "Date of death": day(death).where(death < 4.99),
        "Pension": rng.choice([1000, 5000], n),
        "Plan": rng.choice(["=A", "B"], n),
    }
    pd.DataFrame(members).to_csv(folder / "members.csv", index=False, date_format="%d/%m/%Y")
    q = pd.DataFrame({"age": range(50, 101), "qx": [1 - np.exp(-FORCE / 2)] * 50 + [1]})
    q.to_csv(folder / "table.csv", index=False)
    (folder / "scale.csv").write_text(
        "age,improvement\n" + "".join(f"{x},0.01\n" for x in range(121))
    )
    return folder


def test_a_refusals_advice_leads_to_the_true_ratio(folder):
    start = ["experience", folder / "members.csv", "--base-table", folder / "table.csv"]
    refusal = invoke(*start)
    assert refusal.exit_code == 1 and not refusal.stdout
    advice = refusal.stderr.rpartition("with ")[2].strip(".\n").replace("YYYY-MM-DD", "2019-12-31")
    result = invoke(*start, *shlex.split(advice), "--by", "Plan")
    cells = pd.read_csv(io.StringIO(result.stdout))
    assert list(cells) == ["sex", "Plan", "year", "age", "deaths", "exposure", "expected"]
    assert set(cells["Plan"]) == {"'=A", "B"}
    np.testing.assert_allclose(cells["expected"], cells["exposure"] * FORCE / 2)
    ratio = cells["deaths"].sum() / cells["expected"].sum()
    assert ratio == pytest.approx(2, abs=0.16) and f"{ratio:.2f}" in result.stderr


def test_its_table_is_data_for_the_other_commands(folder, tmp_path):
    text = invoke("experience", folder / "members.csv", "--end", "2019-12-31").stdout
    (tmp_path / "counts.csv").write_text(text)
    right = tm.read_records(folder / "members.csv", end="2019-12-31").exposure()
    np.testing.assert_allclose(tm.read(tmp_path / "counts.csv").exposure, right.exposure)


@pytest.mark.slow
def test_out_writes_a_table_to_use_and_no_name(folder, tmp_path):
    given = ["--base-table", folder / "table.csv", "--scale", folder / "scale.csv"]
    given += ["--base-year", 2017, "--end", "2019-12-31", "--amounts", "--out", tmp_path / "out"]
    result = invoke("experience", folder / "members.csv", *given)
    texts = [file.read_text() for file in (tmp_path / "out").glob("*.*") if file.suffix != ".xlsx"]
    for text in [result.output, *texts]:
        assert "ZQ00" not in text and "Xavier" not in text and "Left out" not in text
    men = pd.read_csv(tmp_path / "out/actual_to_expected.csv").set_index("group").loc["male"]
    assert men["lower"] < 2 < men["upper"] and 1 < men["multiple"] < men["ratio"]
    q = pd.read_csv(tmp_path / "out/table.csv").set_index(["sex", "age"])["qx"]
    improved = (1 - np.exp(-FORCE / 2)) * 0.99**3
    assert q["male", 70] == pytest.approx(improved * men["multiple"])
    assert q["male", 100] == 1


@pytest.mark.slow
@pytest.mark.parametrize("grouped", [False, True])
def test_the_chapter_with_no_standard_and_with_a_population_in_age_groups(grouped, folder):
    lives = tm.read_records(folder / "members.csv", end="2019-12-31")
    cells = pd.MultiIndex.from_product([range(2015, 2020), range(60, 90, 5)], names=["year", "age"])
    frame = cells.to_frame(index=False).assign(exposure=1e5)
    frame["deaths"] = 1e3 * np.exp(0.1 * (frame["age"] - 60))
    standard = tm.MortalityData.from_frame(frame, open_ended=True) if grouped else None
    run = Run({"lives": lives, "standard": standard}, figures=False)
    assert bool(run_alone("update/portfolio", run).left_out) != grouped
    assert ("expected" in run.tables["experience"].frame) == ("table" in run.tables) == grouped


@pytest.mark.parametrize(
    "power, verdicts", [(1, ["holds"] * 4), (8, ["does not hold"] * 3 + ["holds"])]
)
def test_only_c_withstands_early_withdrawals(power, verdicts):
    rng, n = np.random.default_rng(1), 40_000
    lifetime, age = rng.exponential(1 / 0.15, n), rng.integers(60, 70, n)
    due = np.where(rng.random(n) < 0.5, rng.random(n) ** power, 1).clip(0.001)
    frame = pd.DataFrame({"entry_age": age, "exit_age": age + np.minimum(lifetime, due)})
    run = Run({"lives": tm.read_records(frame.assign(died=lifetime < due))}, figures=False)
    run_alone("estimators/rerun", run)
    assert run.tables["findings"].frame["verdict"].tolist() == verdicts


@pytest.mark.slow
def test_the_estimators_by_hand(tmp_path):
    """Five lives start age 60 and one joins late. One dies before the study's end was due."""
    rows = ["1950,2010,2012,0", "1950,2010,2010.5,1", "1950,2010,2010.25,0", "1950,2010.4,2012,0"]
    rows += ["1951.4,2011.4,2012,0", "1951.4,2011.4,2011.7,1"]
    (file := tmp_path / "lives.csv").write_text("\n".join(["birth,entry,exit,died", *rows]))
    assert invoke("rerun", "estimators", file, "--out", tmp_path / "out").exit_code == 0
    row = pd.read_csv(tmp_path / "out/estimators.csv").set_index("age").loc[60]
    assert row["survived":"exposure"].tolist() == pytest.approx([1, 1, 2, 1, 2.65])
    assert row[["Actuarial", "C", "Exact exposure", "Kaplan-Meier"]].tolist() == pytest.approx(
        [2 / 4, 1 - np.exp(-2 / 2.65), 1 - np.exp(-2 / 3.25), 1 - 3 / 4 * 3 / 4]
    )
    assert set(pd.read_csv(tmp_path / "out/findings.csv")["verdict"]) == {"cannot tell"}
    file.write_text("birth,entry,exit,died\n1950,2010.1,2010.5,1\n")
    result = invoke("rerun", "estimators", file, "--out", tmp_path / "none")
    assert (
        result.exit_code == 1 and "birthday" in result.stderr and not (tmp_path / "none").exists()
    )
