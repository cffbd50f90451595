import numpy as np
import pandas as pd
import pytest
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm

import thaimort as tm
from thaimort.models.anova import anova

LEVELS = {
    "year": [2001, 2002, 2004],
    "age": range(4),
    "region": [*"abc"],
    "sex": ["male", "female"],
}
CELLS = pd.MultiIndex.from_product(LEVELS.values(), names=LEVELS).to_frame(index=False)
CELLS["rate"] = np.exp(np.random.default_rng(0).normal(-5 + CELLS["age"] / 3, 0.2))


@pytest.mark.parametrize(("order", "power"), [(None, 3), (2, 2), (1, 1)])
def test_agrees_with_statsmodels(order, power):
    formula = f"np.log(rate) ~ (C(year) + C(age) + region + sex) ** {power}"
    expected = anova_lm(ols(formula, CELLS).fit())
    names = expected.index.str.replace(r"C\(|\)", "", regex=True).str.split(":")
    expected.index = ["*".join(sorted(n, key=[*LEVELS, "Residual"].index)) for n in names]
    table = anova(tm.MortalityData.from_frame(CELLS), order=order).drop("total")
    expected = expected.rename({"Residual": "error"}).loc[table.index]
    np.testing.assert_allclose(table.drop(columns="share"), expected, rtol=1e-8)
    assert table["share"].sum() == pytest.approx(1)


def test_one_population_has_two_factors(thailand):
    table = anova(thailand.select(sex="male", ages=(0, 89)))
    assert table["df"].to_dict() == {"year": 13, "age": 89, "error": 1157, "total": 1259}


def test_bad_input():
    for cells, message in [
        (CELLS.assign(rate=CELLS["rate"].mask(CELLS.index == 0, 0)), r"age 0 in 2001 \(male, a\)"),
        (CELLS.query("not (sex == 'male' and region == 'a')"), "every sex"),
    ]:
        with pytest.raises(tm.DataError, match=message):
            anova(tm.MortalityData.from_frame(cells))
    with pytest.raises(tm.DataError, match="leave something for the error"):
        anova(tm.MortalityData.from_frame(CELLS), order=4)
