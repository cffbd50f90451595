"""Excerpts of real files, against values read from them independently."""

import numpy as np
import pandas as pd
import pytest

import thaimort as tm
from thaimort.data.readers import read_improvement_scale, read_population, read_table


@pytest.fixture
def formats(reference):
    return reference / "formats"


def counts(path, **options):
    return read_population(path, **options).set_index(["sex", "year", "age"]).sort_index()


def test_recent_thai_data(reference):
    path = reference / "thailand" / "deaths_population_2010_2019.csv"
    data, plain = tm.read(path), pd.read_csv(path).set_index(["sex", "age_start", "year"])
    assert data.open_ended and data.deaths.loc[("male", 60), 2019] == 26522
    assert data.deaths.stack().to_dict() == plain["deaths"].to_dict()
    assert data.exposure.stack().to_dict() == plain["population"].to_dict()


def test_hmd_pair(formats):
    data = tm.read(formats / "hmd_uk_Deaths_1x1.txt", exposure=formats / "hmd_uk_Exposures_1x1.txt")
    deaths, exposure = data.deaths[2020], data.exposure[2020]
    assert (deaths["female", 65], deaths["male", 65], deaths["male", 110]) == (2917, 4494, 0.3)
    assert (exposure["male", 65], exposure["male", 110]) == (335698.04, 0.18)
    assert deaths.sum() == pytest.approx(689629.01, abs=0.05)


def test_hmd_rates_and_life_table(formats):
    spain = tm.read(formats / "hmd_spain_Mx_1x1.txt").rates[1908]
    assert (spain["male", 0], spain["female", 109]) == (0.18925, 2.467005)
    assert np.isnan(spain["male", 109])
    belgium = tm.read(formats / "hmd_belgium_bltper_1x1.txt").rates
    assert belgium.isna().all().tolist() == [False, *[True] * 5, False]
    assert belgium.loc[0, 1913] == 0.14841


def test_hmd_population(formats):
    men = counts(formats / "hmd_belgium_Population.txt").loc["male"].set_index("date", append=True)
    assert men.loc[(2010, 65, "year-end"), "population"] == 51966
    assert men.loc[(2011, 65, "year-start"), "population"] == 51991


def test_registry(formats):
    people = counts(formats / "dopa_6812cc10_bangkok.txt")["population"]
    assert people["male", 2025][[0, 60, 100, 101]].tolist() == [11640, 34340, 377, 2332]
    assert people.groupby("sex").sum().to_dict() == {"male": 2445623, "female": 2834549}


def test_who_population(formats):
    people = counts(formats / "who_mortality_database_pop_thailand.csv")["population"]
    men = people["male", 2019]
    assert (men.sum(), men[0], men[85]) == (32094943, 310029, 310444)
    assert people["male", 2002].index.tolist() == [0, 1, 2, 3, 4, *range(5, 100, 5)]


def test_un_files(formats):
    rates = tm.read(formats / "wpp2024_mxM5.txt")
    assert (rates.step, rates.sex) == (5, "male")
    assert rates.select(region="Thailand").rates.loc[60, 2015] == 0.01484744
    people = counts(formats / "wpp2022_population_sheet_export.csv")["population"]
    assert people["total", 2021][[0, 100]].tolist() == [3_379_000, 29_000]
    portal = tm.read(formats / "un_portal_thailand_mortality.csv", values="rate")
    assert portal.rates.loc[60, 2020] == 0.00952793


def test_un_yearbook(formats, write):
    deaths = formats / "un_yearbook_thailand_deaths_long.csv"
    people = formats / "who_mortality_database_pop_thailand.csv"
    data = tm.read(deaths, exposure=people, year=(2010, 2019)).select(sex="male")
    assert data.deaths[2010].sum() == 232791 and data.deaths.loc[70, 2010] == 86229
    assert data.deaths[2013].isna().all()
    made_up = [["age", "male", "female"], ["0-99", 10**7, 10**7], ["100+", 9000, 9000]]
    latest = tm.read(deaths, exposure=write(made_up), year=2021)
    assert latest.deaths.loc[("male", 100), 2021] == pytest.approx(624 * 311601 / 311600)


def test_tables_and_scales(formats, reference):
    tmo = read_table(formats / "thai_headers_tmo2017.xlsx", sheet="TMO2560 สามัญ")
    same = read_table(reference / "thailand" / "tmo2017_ordinary_qx.csv")
    pd.testing.assert_frame_equal(tmo, same[["male", "female"]], rtol=1e-12)
    assert tmo["male"][[0, 99]].tolist() == pytest.approx([0.0013208, 1])
    custom = read_table(formats / "thai_headers_tmo2017.xlsx", sheet="custom", per=1000)
    assert custom.loc[99].isna().all()
    tmo08 = read_table(formats / "xtbml_t2569_tmo08_male.xml")["male"]
    assert tmo08[[0, 60, 99]].tolist() == [0.0010462, 0.0166115, 1]
    abridged = read_table(formats / "xtbml_t2975_guatemala_abridged.xml")["male"]
    assert (len(abridged), abridged[60]) == (18, 0.12245)
    aa = read_improvement_scale(formats / "xtbml_t924_scale_aa_male.xml")
    assert (aa.index[0], aa[60]) == (1, 0.016)
    mp = read_improvement_scale(formats / "xtbml_t3610_mp2020_male_ages60_80.xml")
    assert (mp.size, mp.loc[65, 2020], mp.loc[65, 2036]) == (1806, -0.0025, 0.0131)


@pytest.mark.parametrize(
    ("name", "why"),
    [
        ("thai_births_by_province_be_years.csv", "births"),
        ("eurostat_demo_mlexpec.tsv", "life expectancies"),
        ("un_portal_thailand_mortality.csv", "values=.rate"),
        ("dopa_6812cc10_bangkok.txt", "population but no deaths"),
        ("xtbml_t2569_tmo08_male.xml", "read_table"),
    ],
)
def test_what_is_not_death_data_is_refused(formats, name, why):
    with pytest.raises(tm.DataError, match=why):
        tm.read(formats / name)


def test_the_whos_downloads_as_they_come(formats, reference):
    files = [formats / f"{name}.zip" for name in ("morticd10_part6", "mort_pop")]
    data = tm.read(files[0], exposure=files[1], country="Thailand")
    plain = pd.read_csv(reference / "thailand" / "deaths_population_2021.csv")
    both = data.to_frame().merge(plain, on=["sex", "year", "age"])
    assert len(both) == 38 and both["exposure_x"].eq(both["exposure_y"]).all()
    # One man's age is unknown, and he is shared out.
    assert (both["deaths_x"] - both["deaths_y"]).abs().sum() == pytest.approx(1)
