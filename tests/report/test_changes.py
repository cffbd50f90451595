from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import thaimort as tm
from thaimort.cli import main
from thaimort.data.cleaning import group_ages
from thaimort.report import chapters
from thaimort.report.cells import Run
from thaimort.report.settings import Settings
from thaimort.update import (
    arriaga,
    excess_deaths,
    observed_expectancy,
    projection_errors,
    unusual_years,
)

data_of = tm.MortalityData.from_frame
# Four files of each release's own report on `danes` up to 2002, with a horizon of ten years.
RELEASED = Path(__file__).with_name("released")


@pytest.fixture(scope="module")
def danes():
    women = tm.load("denmark").select(sex="female", ages=(55, 99), years=(1990, 2012))
    return group_ages(women, range(55, 90, 5))


def run_changes(source, *more, **settings):
    settings = Settings(source, **settings)
    run = Run(vars(settings), settings.prepare(), figures=False)
    chapter = chapters.run_chapter("changes", run)
    for name in more:
        chapters.run_chapter(name, run)
    return chapter, {name: table.frame for name, table in run.tables.items()}


def test_arriaga_on_the_american_women_of_1935_and_1995():
    """The example of Preston, Heuveline and Guillot (2001), Box 3.4, by their two-term formula.

    The columns are the US Social Security tables, as the R package decompositionLE lists them.
    """
    l1 = np.array([100000, 95458, 93887, 91681, 84847, 68688, 23930, 12281]) / 1e5
    l2 = np.array([100000, 99321, 99179, 98772, 97152, 90071, 57275, 41424]) / 1e5
    e1 = np.array([63.32, 65.32, 62.39, 48.70, 31.74, 16.41, 6.03, 4.49])
    e2 = np.array([79.00, 78.54, 74.65, 59.92, 40.72, 22.92, 9.12, 6.62])
    ages = [0, 1, 5, 20, 40, 60, 80, 85]
    a, b = (pd.DataFrame({"lx": lx, "ex": ex}, ages) for lx, ex in [(l1, e1), (l2, e2)])
    t1, t2 = l1 * e1, l2 * e2
    direct = l1[:-1] * (np.diff(t1) / l1[:-1] - np.diff(t2) / l2[:-1])
    parts = [*(direct - t2[1:] * np.diff(l1 / l2)), l1[-1] * (e2[-1] - e1[-1])]
    np.testing.assert_allclose(arriaga(a, b), parts)
    assert arriaga(a, b).sum() == pytest.approx(15.68)
    with pytest.raises(tm.DataError, match="same ages"):
        arriaga(a, b.iloc[1:])


def test_a_change_in_the_open_group_alone_has_a_closed_form():
    rates = pd.Series([0.01, 0.03, 0.2], [60, 70, 80])
    a, b = (tm.life_table(m, closure="constant") for m in (rates, rates * [1, 1, 0.5]))
    assert arriaga(a, b).tolist() == pytest.approx([0, 0, a.loc[80, "lx"] * (10 - 5)])


def test_the_limits_of_life_expectancy_are_chiangs(danes):
    one = danes.select(years=(2011, 2012))
    found = observed_expectancy(one, [55], closure="constant").iloc[-1]
    table, deaths = one.life_table(2012, closure="constant"), one.deaths[2012]
    q, lx, ex = table["qx"], table["lx"], table["ex"]
    terms = (lx * (5 - table["ax"] + ex.shift(-1))) ** 2 * q**2 * (1 - q) / deaths
    variance = terms.sum() + (lx[85] * ex[85]) ** 2 / deaths[85]
    assert found["ex"] == pytest.approx(ex[55])
    assert found["upper"] - found["ex"] == pytest.approx(1.96 * variance**0.5, rel=0.01)


@pytest.mark.parametrize(
    ("exposure", "noise", "step", "most"),
    [(300, 0, 0, 1), (1e5, 0.02, 0, 1), (1e5, 0.015, 0.015, 0.98)],
)
def test_the_limits_hold_a_known_excess(kannisto, exposure, noise, step, most):
    rng, n = np.random.default_rng(1), 150
    base = kannisto(ages=range(70, 90, 5), years=range(2010, 2022), exposure=exposure)
    frames, added = [], []
    for i in range(n):
        level = rng.normal(0, noise, 12) + rng.normal(0, step, 12).cumsum()
        mean = base["deaths"] * np.exp(np.repeat(level, 4))
        extra = rng.poisson(0.15 * mean * (base["year"] >= 2020))
        frames.append(base.assign(deaths=rng.poisson(mean) + extra, region=f"R{i:03}"))
        added += [*extra.reshape(12, 4).sum(axis=1)[-2:]]
    found = excess_deaths(data_of(pd.concat(frames)), [2020, 2021])
    without = found["observed"] - added
    assert 0.92 <= without.between(found["lower"], found["upper"]).mean() <= most
    errors = (without - found["expected"]).groupby(found["region"]).sum()
    assert abs(errors.mean()) < 3 * errors.sem()


def test_the_baseline_follows_an_ageing_population_and_skips_shocks(kannisto):
    frame = kannisto(ages=range(50, 80), years=range(2000, 2025))
    frame[["deaths", "exposure"]] *= (
        1 + (frame[["age"]] > 70) * (frame[["year"]].values - 2000) / 9
    ).values
    true = frame.groupby("year")["deaths"].sum()
    frame["deaths"] *= frame["year"].map({2015: 1.2, 2021: 1.1, 2024: 0.5}).fillna(1)
    assert unusual_years(data_of(frame)) == dict.fromkeys([2015, 2020, 2021, 2022], "shock") | {
        2024: "incomplete"
    }
    found = excess_deaths(data_of(frame)).set_index("year")
    assert found.index.tolist() == [2015, 2020, 2021, 2022, 2023]
    np.testing.assert_allclose(found["expected"], true[found.index], rtol=0.003)
    short = excess_deaths(data_of(frame.query("2018 <= year <= 2021")))
    assert len(short) == 2 and short["expected"].isna().all()


def test_true_rates_project_the_deaths_in_either_grouping(smooth):
    grouped = group_ages(smooth, range(50, 100, 5))
    for rates, data in [(smooth.rates, grouped), (grouped.rates, smooth)]:
        found = projection_errors(1.1 * rates, data)
        assert found["observed"].sum() == pytest.approx(smooth.deaths.sum().sum())
        np.testing.assert_allclose(found["projected"], 1.1 * found["observed"])
    with pytest.raises(tm.DataError, match="none of the ages and years"):
        projection_errors(smooth.rates.rename(columns=lambda year: year + 50), smooth)


@pytest.mark.parametrize("release", ["3b4b3e9", "c0e1628"])
def test_an_earlier_report_is_set_against_what_happened(danes, release):
    previous = RELEASED / release
    rates, values = (pd.read_csv(previous / f"{n}.csv") for n in ("projected_rates", "annuities"))
    chapter, tables = run_changes(danes, "index", previous=previous, interest=0.02)
    assert not chapter.left_out
    row = tables["previous_projection"].query("year == 2012 and age == 70").iloc[0]
    rate = rates.query("year == 2012 and age == 70")["rate"].item()
    assert row["projected"] == pytest.approx(rate * danes.exposure.loc[70, 2012])
    assert row["observed"] == pytest.approx(danes.deaths.loc[70, 2012])
    steps = tables["annuity_change"].iloc[0]
    assert steps["as reported"] == values.query("age == 60")["cohort"].item()
    assert steps["as reported":"new assumptions"].sum() == pytest.approx(steps["now"])
    assert steps["now"] == pytest.approx(tables["headlines"]["value"].iloc[-1])
    assert abs(steps["library"]) < steps["new data"] < steps["new assumptions"]


@pytest.mark.slow
def test_a_report_on_the_same_data_differs_only_by_its_assumptions(danes, tmp_path):
    data = danes.select(years=(2003, 2012))
    data.to_frame(widths=True).to_csv(tmp_path / "data.csv", index=False)
    flags = f"--horizon 3 --long-term 1% --valuation-year 2015 --out {tmp_path / 'old'}"
    assert CliRunner().invoke(main, f"report {tmp_path / 'data.csv'} {flags}").exit_code == 0
    first = (tmp_path / "old/index.html").read_text("utf-8")
    assert first.index("Between 2003 and 2012") < first.index("<img") < first.index("headline")
    previous = tmp_path / "old"
    chapter, tables = run_changes(data, previous=previous, long_term=0.02, valuation_year=2015)
    steps = tables["annuity_change"].iloc[0]
    assert steps["library":"new data"].tolist() == pytest.approx([0, 0, 0], abs=1e-6)
    assert steps["new assumptions"] > 0.1 and "none of the ages" in chapter.left_out[0][1]


def test_the_wrong_earlier_report_is_named(danes, tmp_path):
    with pytest.raises(tm.DataError, match="not the folder of a report"):
        Settings(danes, previous=tmp_path)
    men = data_of(danes.to_frame(widths=True).assign(sex="male"))
    chapter, tables = run_changes(men, previous=RELEASED / "c0e1628")
    assert "is of female" in chapter.left_out[0][1] and "annuity_change" not in tables
    cells = danes.to_frame(widths=True)
    cells[["deaths", "exposure"]] *= 10
    chapter, _ = run_changes(data_of(cells), previous=RELEASED / "c0e1628")
    assert any("the same population" in text for text in chapter.conclusions)


def test_a_part_reported_year_is_not_quoted(danes):
    cells = danes.to_frame(widths=True)
    cells["deaths"] *= np.where(cells["year"] == 2012, 0.5, 1)
    with pytest.warns(tm.FitWarning, match="2012 is left out"):
        chapter, tables = run_changes(data_of(cells))
    assert "2012" not in chapter.sections[-2].results[0]
    assert tables["life_expectancy_change"]["to_year"].max() == 2011


def test_the_parts_add_up_and_excluded_pandemic_years_keep_their_excess(danes):
    frame = danes.to_frame(widths=True)
    frame["year"] += 9
    frame["deaths"] *= np.where(frame["year"] == 2021, 1.2, 1)
    chapter, tables = run_changes(data_of(frame), exclude=[2021])
    ex = tables["observed_life_expectancy"].query("age == 55").set_index("year")["ex"]
    sums = tables["life_expectancy_change"].groupby(["from_year", "to_year"])["contribution"].sum()
    assert sums.to_dict() == pytest.approx({(a, b): ex[b] - ex[a] for a, b in sums.index})
    assert (2009, 2019) in sums and tables["life_expectancy_change"]["age"].max() == 85
    last = tables["excess_deaths"].iloc[-1]
    assert last["year"] == 2021 and last["lower"] < last["observed"] / 1.2 < last["upper"]
    assert "In 2021, the worst year" in chapter.sections[-2].results[0]
