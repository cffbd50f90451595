"""Awkward shapes from the Society of Actuaries' library, against the values in their XML."""

from importlib.util import find_spec
from pathlib import Path

import pytest

import thaimort as tm
from thaimort.data.readers import read_improvement_scale, read_table

LIBRARY = Path(find_spec("pymort").origin).parent / "table_xml"


@pytest.mark.parametrize(
    ("number", "options", "sex", "age", "q"),
    [
        (2360, {}, "male", 19, 0.000587),  # AM92: an ultimate table with one duration
        (2371, {}, "male", 17, 0.00056),  # select for one year, so both tables are by age
        (1041, {}, "male", 43, 0.00177),  # a misspelt axis
        (3123, {"sheet": "Healthy Annuitant"}, "male", 50, 0.004064),
        (3124, {"sheet": "3"}, "female", 18, 0.002162),
        (1501, {"where": {"year": 1901}}, "male", 0, 0.12802),
        (2952, {}, "total", 140, 1),  # the greatest age
        (2745, {}, "male", 0, 1 - 0.841417),  # survivors
    ],
)
def test_a_shape(number, options, sex, age, q):
    table = read_table(LIBRARY / f"t{number}.xml", **options)
    assert table.loc[age].to_dict() == {sex: pytest.approx(q)}
    assert table.attrs["id"] == {sex: number}


def test_two_tables_that_name_no_sex():
    files = [LIBRARY / "t1.xml", LIBRARY / "t2.xml"]
    with pytest.raises(tm.DataError, match='labels={"t1": "SEX", "t2": "SEX"}'):
        read_table(files)
    assert list(read_table(files, labels={"t1": "male", "t2": "female"})) == ["male", "female"]


@pytest.mark.parametrize("number", [2835, 2855, 3139])
def test_factors_are_refused_with_no_advice_to_divide_them(number):
    with pytest.raises(tm.DataError, match=r"may be factors and not mortality\.$"):
        read_table(LIBRARY / f"t{number}.xml")


def test_several_tables_are_listed():
    with pytest.raises(tm.DataError, match="2 is .*Healthy Annuitant.*sheet=.1"):
        read_table(LIBRARY / "t3123.xml")
    assert read_improvement_scale(LIBRARY / "t924.xml").attrs["id"] == 924
