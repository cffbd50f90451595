import pandas as pd
import pytest

import thaimort as tm
from thaimort.actuarial.standardisation import standardised_rates

# The older town has the higher crude rate and the lower rate at each age.
TOWNS = pd.DataFrame(
    {
        "region": ["old", "old", "young", "young"],
        "age": [60, 70, 60, 70],
        "deaths": [1, 36, 18, 5],
        "exposure": [100, 900, 900, 100],
    }
).assign(year=2020)


def test_removes_the_effect_of_age_structure():
    rates = standardised_rates(tm.MortalityData.from_frame(TOWNS))
    assert rates[2020].to_dict() == pytest.approx({"old": 0.025, "young": 0.035})


def test_a_population_as_its_own_standard_gives_the_crude_rate(thailand):
    men = thailand.select(sex="male")
    crude = men.deaths[2005].sum() / men.exposure[2005].sum()
    assert standardised_rates(men.rates, men.exposure[2005])[2005] == pytest.approx(crude)


def test_a_missing_age_is_not_skipped():
    rates = standardised_rates(tm.MortalityData.from_frame(TOWNS.drop(0)))
    assert rates[2020].isna().to_dict() == {"old": True, "young": False}


def test_bad_standards():
    rates = tm.MortalityData.from_frame(TOWNS).rates
    for standard, message in [
        (None, "Pass a standard"),
        (pd.Series({60: 1, 65: 1, 70: 1}), "unlike 65"),
        (pd.Series({60: 1, 70: -1}), "zero or more"),
    ]:
        with pytest.raises(tm.DataError, match=message):
            standardised_rates(rates, standard)
