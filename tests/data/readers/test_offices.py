"""Habits of statistical offices' tables that could give wrong numbers quietly."""

import pytest

import thaimort as tm
from thaimort.data.readers import read_population


def block(title, total="Total"):
    return f"{title}\n{total},60\n0,10\n1,20\n2+,30\n"


@pytest.mark.parametrize(
    ("text", "warned"),
    [
        ("Life table 2019\nAge,lx,qx\n,no.,rate\n90,100,0.4\n91,60,0.5", False),
        ("year,age,function,rate\n2019,90,qx,0.4\n2019,91,qx,0.5", False),
        ("Mortality (qx)\nRates per 100000\nage,2019\n90,40000\n91,50000\n92,55000", True),
    ],
)
def test_the_word_rate_does_not_undo_qx(write, text, warned):
    data = tm.read(write(text))
    assert data.rates.loc[90, 2019] == pytest.approx(0.4 / 0.8)
    assert any("taken as probabilities" in note for note in data.notes) == warned


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        ("year,age,rate,survivors\n2019,90,0.4,100", {}, 'give values="q'),
        ("year,age,qx\n2019,90,0.4", {"values": "rate"}, "taken as central rates"),
        ("year,age,mx\n2019,90,0.4\n2100,90,0.2", {}, "some are projections"),
    ],
)
def test_doubtful_rates_warn(write, text, options, said):
    notes = tm.read(write(text), **options).notes
    assert any(note.startswith("Warning") and said in note for note in notes)


@pytest.mark.parametrize("total", ["Total population", "total (all ages)"])
def test_a_total_among_the_ages_keeps_the_sex_of_the_title(write, total):
    people = read_population(write(block("Male population\nAge,2019", total)))
    assert set(people["sex"]) == {"male"}
    assert list(people["population"]) == [10, 20, 30]


def test_a_section_of_persons_is_both_sexes(write):
    text = "Age,2019\nMALES\n0,1\n1+,2\nFEMALES\n0,3\n1+,4\nPERSONS\n0,4\n1+,6"
    assert list(read_population(write(text))["population"]) == [1, 2, 3, 4]


def test_a_repeated_block_is_refused_by_its_heading(write):
    file = write("Age,2019\n" + block("Males") + block("Frauen"))
    with pytest.raises(tm.DataError, match='labels={"Frauen": "NEW"}'):
        read_population(file)
    assert set(read_population(file, labels={"Frauen": "female"})["sex"]) == {"male", "female"}


def test_areas_with_a_row_each_are_refused_by_their_column(write):
    file = write("Population 2019\nCode,Name,0,1,2+\nE92,England,5,6,7\nW92,Wales,1,2,3")
    with pytest.raises(tm.DataError, match='where={"Name": "England"}'):
        read_population(file)
    assert list(read_population(file, where={"Name": "Wales"})["population"]) == [1, 2, 3]


def test_years_of_birth_are_not_the_year(write):
    rows = "".join(f"{2018 - age},{age},500\n" for age in range(20))
    title = "Population au 1er janvier 2019\nAnnée de naissance,age,Nombre d'habitants\n"
    people = read_population(write(title + rows))
    assert set(zip(people["year"], people["date"], strict=True)) == {(2019, "year-start")}


def test_numbered_footnotes_are_not_ages(write):
    text = "Age,2019\n0-4,10\n5+,20\nFootnotes:\n1,Estimates are based on the census"
    assert list(read_population(write(text))["population"]) == [10, 20]


def test_per_100_thousand(write):
    data = tm.read(write("year,age,Death rate (per 100 thousand person)\n2019,60,950"))
    assert data.rates.loc[60, 2019] == pytest.approx(0.0095)


@pytest.mark.parametrize("text", ['CHARSET="ANSI";\nDATA=\n1 2', '{"class":"dataset"}'])
def test_other_formats_are_named(write, text):
    with pytest.raises(tm.DataError, match="JSON or PC-Axis"):
        tm.read(write(text))
