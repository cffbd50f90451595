import shutil

import pandas as pd
import pytest

from thaimort.data.files import data_dir
from thaimort.studies import saichonpitak_2010 as study
from thaimort.studies.saichonpitak_2010 import recipe, register, second_look

FOLDER = data_dir() / register.STUDY


def failures(root, name, row, column, change):
    shutil.copytree(FOLDER, root / register.STUDY)
    path = root / register.STUDY / f"{name}.csv"
    frame = pd.read_csv(path)
    frame.loc[frame.query(row).index, column] += change
    frame.to_csv(path, index=False)
    return {entry.table for entry in study.ledger(root) if entry.failed}


def test_every_published_table_has_one_entry_and_all_pass():
    entries = study.ledger()
    names = [entry.table for entry in entries]
    published = {path.stem for path in (FOLDER / "published").glob("*.csv")}
    assert len(published) == 27 and published < set(names) and len(set(names)) == len(names) == 35
    assert [entry.table for entry in entries if entry.failed or not entry.cells] == []


def test_only_fresh_fits_are_called_reproduced():
    found = {e.table for e in study.ledger() if e.status == "reproduced" and "table" in e.table}
    assert found == {f"table-6-{number}" for number in range(1, 5)}


@pytest.mark.slow
def test_one_more_death_turns_checks_red(tmp_path):
    failed = failures(
        tmp_path, "inputs/deaths", "sex == 'male' and year == 2006 and age == 82", "deaths", 1
    )
    assert {
        "central-rates",
        "pooled-2004-2008",
        "synthetic-cohort",
        "table-6-1",
        "table-7-1",
    } <= failed
    assert not failed & {"table-6-2", "table-7-2"}


@pytest.mark.slow
def test_a_changed_parameter_turns_its_replays_red(tmp_path):
    failed = failures(tmp_path, "published/table-e-3", "last_fitted_age == 85", "m", 1e-4)
    assert {"table-5-1", "table-7-1", "table-7-3"} <= failed


def test_chapter_4_prints_the_parameters_of_appendix_e():
    for number in (1, 2, 3):
        chosen, every = (register.table(f"published/table-{part}-{number}") for part in "4e")
        assert len(chosen.merge(every)) == 2


def test_tables_of_parameters_are_not_shown_as_passing():
    entries = {entry.table: entry for entry in study.ledger()}
    wrong = {name for name, entry in entries.items() if entry.result == "does not match"}
    assert wrong == {f"table-{part}-{number}" for part in "4e" for number in (1, 2, 3)}
    # Six parameters and both statistics miss; the last ages and the critical values match.
    assert (entries["table-4-3"].missed, entries["table-4-3"].within_rounding) == (8, 4)
    assert all(entry.note for entry in entries.values())


def test_every_printed_result_is_counted_or_left_out():
    keys = ["sex", "age", "model", "threshold_age", "last_fitted_age", "listing"]
    quoted = ["q_tmo97", "q_pension_2009"]
    for entry in study.ledger():
        if entry.table.startswith(("table", "appendix-f-chi")):
            results = register.table(f"published/{entry.table}")
            last_ages = len(results) * entry.table.startswith("table-4")
            results = results.drop(columns=keys + quoted, errors="ignore")
            assert entry.cells + entry.not_counted == results.count().sum() + last_ages


@pytest.mark.parametrize("sex", register.SEXES)
def test_fresh_tails_are_at_least_as_likely_as_the_printed_ones(sex):
    for threshold in recipe.THRESHOLDS:
        fit = recipe.tail(sex, threshold, recipe.CUT_OFF[sex])
        fresh = fit.probabilities()
        printed = fit.law.probabilities(fresh.index, **recipe.printed_tail(sex, threshold))
        cohort = register.pooled(sex).loc[fresh.index]
        old, new = (recipe.binomial_loss(q, cohort["d"], cohort["l"]) for q in (printed, fresh))
        assert -1e-9 < old - new < 1e-6


def test_only_inverse_makeham_was_printed_near_its_maximum():
    shortfall = second_look.printed_and_converged()["shortfall"]
    assert (shortfall > 0).all() and shortfall["inverse_makeham"].max() < 0.2
    assert shortfall["makeham"].min() > 8


def test_converged_makeham_outreaches_the_declared_winner():
    found = {law: [second_look.reach(law, sex) for sex in register.SEXES] for law in recipe.LAWS}
    assert found == {"kannisto": [74, 76], "makeham": [88, 90], "inverse_makeham": [85, 83]}


@pytest.mark.parametrize("sex", register.SEXES)
def test_the_defended_table_returns_the_deaths_and_rises_smoothly(sex):
    m = second_look.defended(sex)["mx"]
    counts = register.pooled(sex).loc[60:84]
    expected = (m * counts["mean_population"]).sum()
    assert expected == pytest.approx(counts["mean_deaths"].sum(), rel=0.002)
    growth = m.loc[:109].pct_change().dropna()
    assert (growth > 0).all() and growth.diff().abs().max() < 0.01


def test_errata_and_concordance_point_at_chapters_that_exist():
    concordance = register.table("concordance")
    chapters = {erratum.chapter for erratum in study.errata()} | set(
        concordance["chapter"].dropna()
    )
    assert all((data_dir().parent / "notebooks" / f"{name}.py").exists() for name in chapters)
    assert concordance["item"].str.startswith("Figure").sum() == 16
    assert sum(erratum.weight == "major" for erratum in study.errata()) == 1
