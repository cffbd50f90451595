"""Archives, folders, workbooks and countries, and the limits on what is read."""

import gzip
import io
import zipfile

import openpyxl
import pytest

import thaimort as tm
from thaimort.data.readers import files, read_population, workbooks

TEXT = "year,age,deaths,population\n2019,0-59,4,2000\n2019,60+,9,300\n"
UN = "SortOrder,LocID,ISO3_code,ISO2_code,Location,Time,MidPeriod,AgeGrp,PopMale,PopFemale\n"
PLACES = ["900,,,World", "764,THA,TH,Thailand", '935,,,"Asia, all"', "392,JPN,JP,Japan"]


def packed(**members):
    with zipfile.ZipFile(raw := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name.replace("_", "."), content)
    return raw.getvalue()


def cells(tag, inner):
    rows = [line.split(",") for line in TEXT.split()]
    return "".join(f"<{tag}>{''.join(inner.format(c) for c in row)}</{tag}>" for row in rows)


ODS = (
    '<office:document-content><office:body><office:spreadsheet><table:table table:name="S">'
    + cells(
        "table:table-row",
        '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>',
    )
    + "</table:table></office:spreadsheet></office:body></office:document-content>"
)
FORMS = {
    "a.csv.gz": gzip.compress(TEXT.encode()),
    "a.zip": packed(data_csv=TEXT, readme_txt="About these data"),
    "page.xls": f"<html><table>{cells('tr', '<td><b>{}</b>')}</table></html>".encode(),
    "xml.xls": f"<?xml?><Table>{cells('Row', '<Cell><Data>{}</Data></Cell>')}</Table>".encode(),
    "a.ods": packed(
        mimetype="application/vnd.oasis.opendocument.spreadsheet",
        content_xml=ODS,
        **{"META-INF/manifest_xml": "<manifest:manifest></manifest:manifest>"},
    ),
}


@pytest.mark.parametrize("name", FORMS)
def test_a_form_of_download(tmp_path, name):
    (tmp_path / name).write_bytes(FORMS[name])
    for path in (tmp_path / name, tmp_path):
        data = tm.read(path)
        assert data.rates[2019].to_dict() == {0: 0.002, 60: 0.03}
        assert not [note for note in data.notes if note.startswith("Warning")]


def test_merged_cells_of_a_web_page(write):
    page = (
        "<table><caption>Population</caption><tr><th rowspan=2>Age<th colspan=2>2018<th>2019"
        "<tr><th>Male<th>Female<th>Male<tr><td>0+<td>1<td>2<td>3</table>"
    )
    people = read_population(write(page, "a.xls")).set_index(["year", "sex"])["population"]
    assert people.to_dict() == {(2018, "male"): 1, (2018, "female"): 2, (2019, "male"): 3}


def test_files_in_an_archive_are_chosen_like_sheets(tmp_path, write):
    book = write({"S": [["year", "age", "deaths", "pop"], [2019, "0+", 1, 90]]}).read_bytes()
    (path := tmp_path / "a.zip").write_bytes(packed(old_csv=TEXT, new_csv=TEXT, book_xlsx=book))
    with pytest.raises(tm.DataError, match='sheet="old.csv"'):
        tm.read(path)
    assert tm.read(path, sheet="book").deaths.iloc[0, 0] == 1


@pytest.mark.parametrize("country", ["Thailand", "tha", "TH", 764, "3380"])
def test_a_country_is_chosen_before_the_limits_apply(tmp_path, monkeypatch, country):
    rows = [
        f"1,{place},{year},{year}.5,{age},{i}.125,2.250\n".encode()
        for i, place in enumerate(PLACES)
        for year in range(1950, 2020)
        for age in ("0-4", "5+")
    ]
    rows[3] = b'1,900,,,"W\xffrld,,,,\n'  # a fault in another country
    (path := tmp_path / "a.csv.gz").write_bytes(gzip.compress(UN.encode() + b"".join(rows)))
    monkeypatch.setattr(files, "BLOCK", 3000)
    monkeypatch.setattr(files, "MOST_BYTES", 10_000)
    people = read_population(path, country=country)
    assert len(people) == 280 and set(people["population"]) == {1125, 2250}
    assert "rows 142-281" in " ".join(people.attrs["notes"])
    with pytest.raises(tm.DataError, match="over the limit.*country="):
        read_population(path)


def test_any_large_flat_file_is_sifted(write, monkeypatch):
    rows = [[p, y, "0+", 1, 90] for p in ("ก", "ข", "ค", "ง") for y in range(1900, 2020)]
    path = write([["plan", "year", "age", "deaths", "pop"], *rows], encoding="utf-16")
    monkeypatch.setattr(files, "BLOCK", 8000)
    monkeypatch.setattr(workbooks, "MOST_KEPT", 1500)
    assert len(tm.read(path, where={"plan": "ค"}).years) == 120


def test_countries_by_name_or_code(write):
    estat = write("sex,age,geo\\TIME_PERIOD\t2019\nM,Y_GE0,EL\t5\nM,Y_GE0,FR\toops", "pjan.tsv")
    assert read_population(estat, country="greece")["population"].tolist() == [5]
    with pytest.raises(tm.DataError, match="no row has 'Spain'.*country=.EL"):
        read_population(estat, country="Spain")
    heading = [
        "Country",
        "Admin1",
        "SubDiv",
        "Year",
        "Sex",
        "Frmat",
        *(f"Pop{i}" for i in range(1, 27)),
    ]
    rows = [
        [c, part, "", 2019, 1, "00", 24 * n, *[n] * 24, 0]
        for c, part, n in [(1, "", 5), (1234, "", 7), (1234, 901, 3)]
    ]
    who = write([heading, *rows], "pop")
    with pytest.raises(tm.DataError, match="mort_country_codes.zip"):
        read_population(who, country="Utopia")
    who.with_name("mort_country_codes.zip").write_bytes(packed(codes="country,name\n1234,Utopia"))
    with pytest.raises(tm.DataError, match="country=.Utopia"):
        read_population(who, country="utopa")
    people = read_population(who, country="Utopia")
    assert set(people["population"]) == {7} and "part of a country" in str(people.attrs)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (packed(inner_zip=packed(a_csv=TEXT)), "nested"),
        (packed(inner_gz=gzip.compress(TEXT.encode())), "nested"),
        (gzip.compress(gzip.compress(TEXT.encode())), "nested"),
        (packed(a_csv=" " * 11_000_000), "inflated"),
        (gzip.compress(b" " * 11_000_000), "inflated"),
        (gzip.compress(TEXT.encode())[:-12], "damaged"),
        (packed(a_csv=TEXT)[:-30], "damaged"),
    ],
    ids=range(7),
)
def test_a_bad_archive_is_refused(tmp_path, content, message):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(tm.DataError, match=message):
        tm.read(tmp_path / "a")


def test_the_limit_on_unpacked_size(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MOST_UNPACKED", 50)
    for name in ("a.zip", "a.csv.gz"):
        (tmp_path / name).write_bytes(FORMS[name])
        with pytest.raises(tm.DataError, match="GB when unpacked"):
            tm.read(tmp_path / name)


def test_a_far_cell_does_not_fill_the_memory(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "age", 1
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(tm.DataError, match="10,000,000 cells"):
        tm.read(tmp_path / "a.xlsx")
    many = ODS.replace("-row>", '-row table:number-rows-repeated="9000000">', 1)
    (tmp_path / "a.ods").write_bytes(packed(content_xml=many))
    with pytest.raises(tm.DataError, match="10,000,000 cells"):
        tm.read(tmp_path / "a.ods")
