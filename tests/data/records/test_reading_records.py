"""The forms in which files of lives come, and their faults."""

import gzip

import numpy as np
import pandas as pd
import pytest

import thaimort as tm
from thaimort.data.files import data_dir
from thaimort.data.records import tables

TRUE = pd.DataFrame(
    {
        "sex": ["male", "female", "female", "male"],
        "birth": pd.to_datetime(["1940-03-15", "1952-02-29", "1948-11-02", "1936-07-04"]),
        "entry": pd.to_datetime(["2010-01-05", "2012-06-01", "2011-09-30", "2010-02-03"]),
        "exit": pd.to_datetime(["2016-02-29", "2019-12-31", "2014-05-06", "2013-08-20"]),
        "died": [1, 0, 0, 1],
    }
)
DATES = ["birth", "entry", "exit"]
THAI = "ม.ค. ก.พ. มี.ค. เม.ย. พ.ค. มิ.ย. ก.ค. ส.ค. ก.ย. ต.ค. พ.ย. ธ.ค.".split()  # noqa: SIM905
PEOPLE = {"member_id": ["P70011", "P70022", "P70033", "P70044"], "Name": ["Ada", "Bo", "Cy", "Di"]}


def written(form):
    write = form if callable(form) else lambda day: day.strftime(form)
    return TRUE.assign(**{name: [write(day) for day in TRUE[name]] for name in DATES})


@pytest.fixture
def read(tmp_path):
    def read(frame, csv=None, **options):
        frame.to_csv(tmp_path / "lives.csv", index=False, **(csv or {}))
        return tm.read_records(tmp_path / "lives.csv", **{"end": "2019-12-31"} | options)

    return read


@pytest.fixture(scope="module")
def same():
    right = tm.read_records(TRUE, end="2019-12-31").exposure()

    def same(records, times=1):
        data = records.exposure()
        pd.testing.assert_frame_equal(data.deaths, times * right.deaths)
        pd.testing.assert_frame_equal(data.exposure, times * right.exposure)

    return same


@pytest.mark.parametrize(
    "form",
    [
        *("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y%m%d", "%d%m%Y", "%Y-%m-%dT00:00:00Z"),
        *("%d-%b-%Y", "%B %d, %Y", "%d%b%Y", "%m/%d/%Y 12:00 AM"),
        lambda day: (day - pd.Timestamp("1899-12-30")).days,
        lambda day: f"{day.day}/{day.month}/{day.year + 543}",
        lambda day: f"{day.day} {THAI[day.month - 1]} {day.year + 543}",
    ],
)
def test_every_form_of_date_gives_the_same(form, read, same):
    same(read(written(form)))


def test_day_and_month_are_settled_for_the_whole_file(read):
    vague = written("%d/%m/%Y").iloc[[0]].assign(birth="02/03/1940", exit="01/02/2016")
    with pytest.raises(tm.DataError, match="ambiguous.*day-first"):
        read(vague)
    assert read(vague, dates="month-first").to_frame()["exit"].item() == 2016 + 1.5 / 366
    with pytest.raises(tm.DataError, match="some have the day first"):
        read(written("%d/%m/%Y").assign(birth=written("%m/%d/%Y")["birth"]))
    with pytest.raises(tm.DataError, match="four digits. in rows 2, 3, 4, 5") as refusal:
        read(written("%d/%m/%y"))
    assert not refusal.value.message.remedies  # to drop them would leave nobody


def test_dates_that_a_spreadsheet_half_converted_are_refused(read):
    days = pd.date_range("1940-01-01", periods=40)
    births = [day.strftime("%Y-%d-%m" if day.day < 13 else "%d/%m/%Y") for day in days]
    with pytest.raises(tm.DataError, match="swapped"):
        read(pd.DataFrame({"birth": births, "entry": "13/01/2010", "exit": "", "died": 0}))


@pytest.mark.parametrize("blank", ["", "NA", "9999-12-31"])
def test_a_date_of_death_beside_a_date_of_lapse(blank, read, same):
    frame = TRUE.drop(columns=["exit", "died"]).assign(
        DateOfDeath=["2016-02-29", blank, "2018-01-01", "2013-08-20"],  # one after its lapse
        lapse_date=[blank, blank, "2014-05-06", "2013-08-20"],
    )
    same(read(frame))
    with pytest.raises(tm.DataError, match="no exit: row 3.*end="):
        read(frame, end=None)


def test_status_codes(read, same):
    frame = TRUE.drop(columns="died")
    same(read(frame.assign(status=["Death", "In force", "Surrender", "death"])))
    with pytest.raises(tm.DataError, match="rows 2, 5.*died="):
        read(frame.assign(status=[2, 1, 1, 2]))
    same(read(frame.assign(status=[2, 1, 1, 2]), died=2))
    with pytest.raises(tm.DataError, match="died or alive"):
        read(frame.assign(status=[2, 1, 1, 2]), died=3)


def test_thai_headings_and_the_usual_options(read, same):
    thai = written("%d/%m/%Y").set_axis(["เพศ", "วันเกิด", "วันที่เริ่มสัญญา", "วันสิ้นสุด", "สถานะ"], axis=1)
    thai["เพศ"], thai["สถานะ"] = ["ชาย", "หญิง", "หญิง", "ชาย"], ["ตาย", "ปกติ", "ลาออก", "ตาย"]
    same(read(thai, csv={"encoding": "cp874", "sep": ";"}))
    odd = TRUE.rename(columns={"entry": "t0"}).assign(sex=[0, 1, 1, 0], plan="A")
    options = {"columns": {"t0": "entry"}, "labels": {"sex:0": "male", "sex:1": "female"}}
    same(read(pd.concat([odd, odd.assign(plan="B")]), where={"plan": "A"}, **options))
    assert read(TRUE, sex="female").exposure().sexes == ("female",)


def test_a_workbook_with_a_title_and_a_sheet_for_each_sex(tmp_path, same):
    with pd.ExcelWriter(file := tmp_path / "fund.xlsx") as book:
        for sex, rows in TRUE.groupby("sex"):
            rows.drop(columns="sex").to_excel(book, sheet_name=sex, index=False, startrow=2)
            book.sheets[sex]["A1"] = "Members at 31 December 2019"
    same(tm.read_records(file, end="2019-12-31"))


def test_a_long_file_is_read_as_a_short_one(tmp_path, monkeypatch, same):
    monkeypatch.setattr(tables, "OPENING", 1000)
    many = pd.concat([written("%d/%m/%Y")] * 50).assign(id=range(200), plan="A")
    text = "Members\n\n" + many.to_csv(index=False)[:-2] + "ชาย\n"
    (file := tmp_path / "many.csv.gz").write_bytes(gzip.compress(text.encode("cp874")))
    same(records := tm.read_records(file, end="2019-12-31"), 50)
    assert records.exposure("plan").regions == ("A", "ชาย")
    lines = text.splitlines()
    lines[150] = lines[150].replace("/201", "/190")
    file.write_text("\n".join(lines))
    with pytest.raises(tm.DataError, match="birth after entry in row 151"):
        tm.read_records(file)
    file.write_text("\n".join([*lines[:99], lines[99][:-1] + '"', lines[100] + '"', ""]))
    with pytest.warns(tm.FitWarning, match="1 lines are inside quotation marks"):
        tm.read_records(file)


def test_an_age_and_a_duration():
    rows = pd.read_csv(data_dir() / "lives" / "mgus.csv")
    records = tm.read_records(rows)
    data = records.exposure()
    assert data.deaths.sum().sum() == rows["died"].sum()
    assert data.exposure.sum().sum() == pytest.approx(rows["months_to_exit"].sum() / 12)
    assert any("whole years" in note for note in records.notes)
    with pytest.raises(tm.DataError, match="does not say its unit.*duration_months"):
        tm.read_records(rows.rename(columns={"months_to_exit": "time"}))


@pytest.mark.parametrize(
    "change, fault",
    [
        ({"exit": "2009-01-01"}, "an exit before entry in row 6"),
        ({"birth": "2011-01-01"}, "a birth after entry in row 6"),
        ({"birth": "1940-02-30"}, "cannot be read.* in row 6"),
        ({"birth": "1840-02-20"}, "over 125 in row 6"),
        ({"exit": ""}, "missing.* in row 6"),
        ({"member_id": "P70011"}, "a repeated life in rows 2, 6"),
        ({"member_id": "P70044", "entry": "2014-01-01"}, "a repeated life in rows 5, 6"),
    ],
)
def test_a_fault_is_named_by_row_and_dropped_only_on_request(change, fault, read, same):
    frame = written("%Y-%m-%d").assign(**PEOPLE)
    frame = pd.concat([frame, frame.iloc[[0]].assign(**{"member_id": "P70055"} | change)])
    with pytest.raises(tm.DataError, match=fault) as refusal:
        read(frame)
    records = read(frame, **refusal.value.message.remedies[0].options)
    if "entry" not in change:  # which of two deaths of one life is true, nobody can say
        same(records)
    shown = f"{refusal.value} {records} {records.to_frame()} {records.exposure()}"
    assert "Dropped as asked" in shown and "P700" not in shown and "Ada" not in shown


def test_without_an_identifier_equal_rows_are_named_and_kept(read, same):
    twice = pd.concat([TRUE, TRUE])
    same(records := read(twice), 2)
    assert any("all kept: rows 2, 3, 4, 5, 6" in note for note in records.notes)
    same(read(twice, drop="repeated"))


def test_an_age_beside_a_birth_is_not_the_age_at_entry(read):
    records = read(TRUE.drop(columns="entry").assign(age=70), start="2013-01-01")
    assert (records.to_frame()["entry"] == 2013).all()


def test_times_on_study_are_not_taken_for_ages():
    with pytest.raises(tm.DataError, match="second entry_age"):
        tm.read_records(pd.DataFrame({"age": [60], "start": 0, "stop": 5, "event": 1}))
    with pytest.raises(tm.DataError, match="when each life left"):
        tm.read_records(TRUE.drop(columns="exit"))


def test_other_readers_point_here(tmp_path):
    TRUE.assign(**PEOPLE).to_csv(tmp_path / "members.csv", index=False)
    for file in [tmp_path / "members.csv", *(data_dir() / "lives").glob("*.csv")]:
        with pytest.raises(tm.DataError, match="thaimort experience") as refusal:
            tm.read(file)
        assert "P700" not in str(refusal.value)


def test_text_that_cannot_be_decoded_is_not_quoted(read):
    with pytest.raises(tm.DataError, match="code page") as refusal:
        read(TRUE.assign(name="Иван Petrov"), csv={"encoding": "cp1251"})
    assert "Petrov" not in str(refusal.value) and "Иван" not in str(refusal.value)


def test_spells_that_do_not_overlap_are_one_life(read):
    frame = pd.DataFrame({"id": 7, "birth": 1950.5, "entry": [2010.0, 2012.0], "died": [0, 1]})
    data = read(frame.assign(exit=[2012.0, 2013.0])).exposure()
    assert data.exposure.sum().sum() == 3


def test_names_are_never_shown(read):
    records = read(TRUE.assign(**PEOPLE, home_address=["1 A St", "2 B St", "3 C St", "4 D St"]))
    for heading in ("Name", "member_id", "home_address"):
        with pytest.raises(tm.DataError, match="may identify someone"):
            records.exposure(heading)
    with pytest.raises(tm.DataError) as refusal:
        read(TRUE.assign(Name=["Adam", "Boris", "Cyril", "Dina"]), csv={"header": False})
    assert "Adam" not in str(refusal.value)
    with pytest.raises(tm.DataError) as refusal:
        read(TRUE.assign(sex=["male", "Boris", "female", "male"]))
    assert "row 3" in str(refusal.value) and "Boris" not in str(refusal.value)


def test_a_file_without_headings_is_read_by_letters(read, same):
    same(read(TRUE, csv={"header": False}, columns=dict(zip("ABCDE", TRUE, strict=True))))


def test_the_window_must_be_a_day(read):
    with pytest.raises(tm.DataError, match="2019-12-31"):
        read(TRUE, end=2019)
    years = read(TRUE, end=None, year=(2555, 2556)).exposure().years
    assert np.array_equal(years, [2012, 2013])


@pytest.mark.parametrize("opening", [1000, 1001, 1002])
def test_a_long_thai_file_is_not_cut_inside_a_letter(opening, read, monkeypatch, same):
    monkeypatch.setattr(tables, "OPENING", opening)
    same(read(pd.concat([TRUE] * 9).assign(id=range(36), plan="ก" * 200)), 9)


def test_years_narrow_a_study_that_has_an_end(read):
    assert read(TRUE, year=(2012, 2013)).exposure().years.tolist() == [2012, 2013]


def test_exits_that_are_only_due_get_a_warning():
    frame = pd.DataFrame({"birth": 1950.5, "entry": 2010.0, "died": [1] * 20 + [0] * 80})
    frame["exit"] = [*np.linspace(2011, 2019.9, 20), *[2045.0] * 80]
    with pytest.warns(tm.FitWarning, match="last death is in 2019.*end="):
        tm.read_records(frame)
    assert tm.read_records(frame, end="2019-12-31").exposure().years[-1] == 2019


def test_a_lapse_needs_its_date_and_a_code_for_death_should_occur(read):
    frame = written("%Y-%m-%d").assign(died=["Death", "In force", "Lapsed", "Death claim"])
    with pytest.raises(tm.DataError, match="missing birth, entry or exit in row 4"):
        read(frame.assign(exit=["2016-02-29", "", "", "2013-08-20"]))
    with pytest.warns(tm.FitWarning, match="No life has the status 'dead claim'"):
        read(frame, died=["Death", "Dead claim"])


def test_a_refusal_lists_the_headings_of_dates_that_it_did_not_know(read):
    frame = pd.concat([TRUE] * 5).drop(columns=["birth", "entry"])
    with pytest.raises(tm.DataError, match="columns include.*bi_date"):
        read(frame.assign(bi_date=pd.date_range("1940-01-01", periods=20)))


def test_other_readers_quote_no_name_from_a_file_without_headings(tmp_path):
    TRUE.assign(**PEOPLE).to_csv(tmp_path / "members.csv", index=False, header=False)
    with pytest.raises(tm.DataError, match="thaimort experience"):
        tm.read(tmp_path / "members.csv")
