import pytest

import thaimort as tm


@pytest.mark.parametrize("counts", [True, False])
def test_the_advice_on_a_zero_rate_leads_to_a_fit(thailand, counts):
    frame = thailand.select(sex="male", ages=(20, 49), years=(1999, 2009)).to_frame()
    frame.loc[(frame["age"] == 24) & (frame["year"] == 2004), ["deaths", "exposure"]] = 0, 100
    if not counts:
        frame["rate"] = frame.pop("deaths") / frame.pop("exposure")
    data = tm.MortalityData.from_frame(frame)
    with pytest.raises(tm.DataError, match="age 24 in 2004") as caught:
        tm.LeeCarter(method="svd").fit(data)
    *poisson, narrower = caught.value.message.remedies
    assert narrower.options == {"ages": (25, 49)} and len(poisson) == counts
    assert tm.LeeCarter(method="svd").fit(data.select(**narrower.options)).converged
    assert not counts or tm.LeeCarter().fit(data).converged
