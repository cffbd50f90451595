"""Made-up files in the layouts of the HMD, the WHO, the Thai registry, the UN and the SOA."""

import numpy as np
import pytest

import thaimort as tm
from thaimort.data.readers import publishers, read_improvement_scale, read_population, read_table


def hmd(what, rows):
    lines = [f"  {y:<9} {a:<8} {f:10.2f} {m:10.2f} {f + m:10.2f}" for y, a, f, m in rows]
    title = f"Utopia, {what}\tLast modified: 01 Jan 2024;  Methods Protocol: v6 (2017)"
    return "\n".join([title, "", "  Year   Age   Female   Male   Total", *lines])


def test_hmd_population_across_a_change_of_coverage(write):
    counts = {"2010": 100, "2011-": 110, "2011+": 210, "2012": 230}
    people = hmd(
        "Population size (1-year)",
        [(y, a, n, 2 * n) for y, n in counts.items() for a in ("0", "1+")],
    )
    deaths = hmd(
        "Deaths (period 1x1), ", [(y, a, 1.5, 2) for y in (2010, 2011) for a in ("0", "1+")]
    )
    data = tm.read(write(deaths, "a.txt"), exposure=write(people, "b.txt"))
    assert data.keys == ("sex",)
    assert data.exposure.loc["female", 0].tolist() == [105, 220]


def test_a_publisher_is_one_row_of_the_table(write, monkeypatch):
    def restate(sheet):
        sheet.rows[0] = ["year", "age", "deaths", "population (thousands)"]

    office = publishers.Publisher("Statistics Utopia", r"\AJAAR\tLFT\t", restate)
    monkeypatch.setattr(publishers, "PUBLISHERS", [*publishers.PUBLISHERS, office])
    data = tm.read(write("JAAR,LFT,OVL,BEV\n2019,60,9,0.3"))
    assert data.rates.loc[60, 2019] == 0.03 and "a file from Statistics Utopia" in data.notes[1]


def test_hmd_periods_and_cohorts(write):
    rows = [(y, a, 4, 5) for y in ("2010-2014", "2015-2019", "2020-2022") for a in ("0", "1+")]
    deaths = write(hmd("Deaths (period 1x5), ", rows), "a.txt")
    people = write(
        hmd("Exposure to risk (period 1x5), ", [(y, a, 400, 500) for y, a, *_ in rows]), "b.txt"
    )
    data = tm.read(deaths, exposure=people)
    assert (data.step, data.years.tolist()) == (5, [2010, 2015])
    assert "Warning: Periods not as long as the others were left out: 2020-2022." in data.notes
    with pytest.raises(tm.DataError, match="by cohort"):
        tm.read(write(hmd("Death rates (cohort 1x1), ", rows)))


def who(prefix, keys, rows):
    heading = ["Country", "Admin1", "SubDiv", "Year", *keys, "Sex", "Frmat"]
    return [[*heading, *(f"{prefix}{i}" for i in range(1, 27))], *rows]


def test_who_deaths_and_population_in_different_age_formats(write):
    fine = [24 * 2 + 12, *[2] * 24, 12]  # format 00, with 12 of unknown age
    coarse = [9000, 1000, 1000, None, None, None, *[1000, None] * 7, *[None] * 5, 0]  # format 08
    deaths = who(
        "Deaths",
        ["List", "Cause"],
        [[9999, None, None, 2019, 104, c, 1, "00", *fine] for c in ("AAA", "A000")],
    )
    people = who("Pop", [], [[c, None, None, 2019, 1, "08", *coarse] for c in (9999, 8888)])
    data = tm.read(write(deaths, "Morticd10"), exposure=write(people, "pop"))
    assert data.ages.tolist() == [0, 1, 5, 15, 25, 35, 45, 55, 65] and data.sex == "male"
    assert data.deaths[2019].tolist() == [2.5, 10, *[5] * 6, 17.5]
    people[1][5] = "06"
    people[1][-2] = 5
    with pytest.raises(tm.DataError, match="format 06 has no such column"):
        read_population(write(people, "pop"))


def dopa(areas):
    lines = []
    for area, n in areas.items():
        others = [1, 2, 3] * 4
        total = [102 * n + 4, 102 * (n + 1) + 8, 102 * (2 * n + 1) + 12]
        lines.append("|".join(map(str, [area, *[n, n + 1] * 102, *others, *total, ""])))
    return "\r\n".join(lines)


def test_the_registry_gives_year_end_counts_of_its_first_area(write):
    files = [
        write(dopa({"จังหวัดก": n, "อำเภอข ": 7}), f"{yy}12cc99.txt")
        for yy, n in [(61, 100), (62, 120)]
    ]
    deaths = write("year,sex,age,deaths\n2562,m,0-59,9\n2562,m,60+,30")
    assert tm.read(deaths, exposure=files).exposure[2019].tolist() == [60 * 110, 42 * 110]
    district = read_population(files[0], where={"area": "อำเภอข"})
    assert district.iloc[-1].tolist() == ["อำเภอข", "female", 2018, "year-end", 101, np.inf, 8]
    with pytest.raises(tm.DataError, match="date only in its name"):
        read_population(write(dopa({"ก": 5}), "renamed.txt"))
    with pytest.raises(tm.DataError, match="male total is 515"):
        read_population(write(dopa({"ก": 5}).replace("514", "515"), "6212cc99.txt"))


def test_all_the_provinces_add_up_to_the_country(write):
    files = [write(dopa({f"จังหวัด{i}": 10}), f"6206cc{i + 10}.txt") for i in range(77)]
    deaths = write("year,sex,age,deaths\n2562,m,0+,9")
    assert tm.read(deaths, exposure=files).exposure.iloc[0, 0] == 77 * 1020
    with pytest.raises(tm.DataError, match="no stated region"):
        tm.read(deaths, exposure=files[:5])


def test_eurostat_deaths_with_flags_and_an_open_group(write):
    def text(values):
        ages = ["TOTAL", "UNK", "Y1", "Y2", "Y_LT1", "Y_OPEN"]
        years = "\t".join(map(str, range(2019, 2019 + len(values[0].split("\t")))))
        rows = [f"A,NR,F,{age},XX\t{value}" for age, value in zip(ages, values, strict=True)]
        return "\n".join([f"freq,unit,sex,age,geo\\TIME_PERIOD\t{years}", *rows])

    deaths = write(text(["15 b", "0", "2.0", ": ", "4 p", "9 "]), "demo_magec.tsv")
    people = ["1000\t1200", "0\t0", "100\t100", "100\t100", "100\t200", "700\t800"]
    data = tm.read(deaths, exposure=write(text(people), "demo_pjan.tsv"))
    assert data.deaths[2019].to_dict() == {0: 4, 1: 2, 2: 9}
    assert data.exposure[2019].tolist() == [150, 100, 850]


def test_the_bulk_files_of_the_un_are_in_thousands(write):
    heading = "LocID,Location,Variant,Time,MidPeriod,AgeGrp,AgeGrpStart,AgeGrpSpan,"
    heading += "PopMale,PopFemale,PopTotal"
    rows = [f"1,Utopia,Medium,2019,2019.5,{a},1.125,2.250,3.375" for a in ("0-4,0,5", "5+,5,-1")]
    people = read_population(write("\n".join([heading, *rows])))
    assert people["population"].tolist() == [1125, 2250] * 2


def xtbml(title, content, *tables):
    def axis(values):
        return "<Axis>" + "".join(f'<Y t="{t}">{v}</Y>' for t, v in values.items()) + "</Axis>"

    parts = []
    for axes, values in tables:
        names = "".join(f"<AxisDef><AxisName>{name}</AxisName></AxisDef>" for name in axes)
        body = (
            axis(values)
            if len(axes) == 1
            else "".join(f'<Axis t="{t}">{axis(v)}</Axis>' for t, v in values.items())
        )
        parts.append(
            f"<Table><MetaData><ScalingFactor>0</ScalingFactor>{names}</MetaData><Values>{body}</Values></Table>"
        )
    about = f"<ContentType>{content}</ContentType><TableName>{title}</TableName>"
    return f"<XTbML><ContentClassification>{about}</ContentClassification>{''.join(parts)}</XTbML>"


def test_xtbml_tables(write):
    ultimate, select = (["Age"], {60: 0.01, 61: "", 62: 1}), (["Age", "Duration"], {60: {1: 0.005}})
    men = write(xtbml("Test - Male", "Insured Lives Mortality", select, ultimate), "a.xml")
    women = write(xtbml("Test - Female", "Annuitant Mortality", (["Age"], {60: 0.02})), "b.xml")
    table = read_table([men, women])
    assert table.loc[60].to_dict() == {"male": 0.01, "female": 0.02}
    assert np.isnan(table.loc[61, "male"]) and "only its ultimate" in " ".join(table.attrs["notes"])
    for text, message in [
        (xtbml("T", "Insured Lives Mortality", select), "age by duration is not supported"),
        (xtbml("T", "Termination Voluntary", ultimate), "not a mortality table"),
        (xtbml("T", "Life Table", ultimate, ultimate), "more than one value"),
        (xtbml("T", "Life Table", ultimate).replace("Factor>0", "Factor>3"), "ScalingFactor of 3"),
        (xtbml("T", "Life Table", ultimate)[:-9], "well-formed"),
        ('<!DOCTYPE x [<!ENTITY a "b">]>' + xtbml("&a;", "Life Table", ultimate), "not plain"),
    ]:
        with pytest.raises(tm.DataError, match=message):
            read_table(write(text, "c.xml"))
    with pytest.raises(tm.DataError, match="not an improvement scale"):
        read_improvement_scale(men)


@pytest.mark.parametrize(
    "table",
    [
        (["Age", "Year"], {65: {2020: -0.002, 2021: 0.01}}),
        (["Year", "Age"], {2020: {65: -0.002}, 2021: {65: 0.01}}),
    ],
)
def test_an_improvement_scale_is_read_by_its_axes(write, table):
    scale = read_improvement_scale(write(xtbml("S", "Projection Scale", table), "s.xml"))
    assert scale.loc[65].to_dict() == {2020: -0.002, 2021: 0.01}


def test_insured_tables_per_thousand(write):
    rows = [["อายุ", "ชาย", "หญิง"], [97, 350.5, 300.25], [98, 400, 380], [99, 1000, 1000]]
    assert read_table(write({"S": rows})).loc[97].to_dict() == {"male": 0.3505, "female": 0.30025}
    with pytest.raises(tm.DataError, match="row 3, column B: 400 .* per=1000"):
        read_table(write(rows[:3]))
    assert read_table(write(rows[:3]), per=1000).loc[98, "female"] == 0.38
    assert read_table(write("x,lx,dx,1000qx\n60,1000,12,12.5")).loc[60, "total"] == 0.0125
    with pytest.raises(tm.DataError, match="not a mortality table"):
        read_table(write("age,mx\n60,0.01"))
