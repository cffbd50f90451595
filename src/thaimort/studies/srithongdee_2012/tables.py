"""The thesis's tables, laid out as their files are, from any fitted models."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import pandas as pd

from thaimort.actuarial.conversions import m_to_q
from thaimort.data.mortality import MortalityData
from thaimort.studies.srithongdee_2012.comparison import CONTESTS
from thaimort.studies.srithongdee_2012.inputs import SEXES, modelled
from thaimort.studies.srithongdee_2012.models import MODELS, Model, thesis_model
from thaimort.studies.srithongdee_2012.scales import CARRIED_FORWARD, Scales, thesis_scales

INDEX_NAMES = {1: "k", 2: "k_smoothed", 3: "k_refitted"}
FORECAST_TABLES = {n: f"appendix-{'defghi'[n - 1]}-model-{n}-forecast" for n in MODELS}
WINNER_TABLES = {
    "table-6-3-6-4-best-lee-carter": "lee-carter",
    "table-6-5-6-6-best-logistic": "logistic",
    "table-6-7-6-8-best-of-1-and-5": "1-and-5",
}
# The indices, their regressions and their forecasts: for Lee-Carter, and for the logistic models.
INDEX_TABLES = (
    ("table-4-4-lee-carter-kt", "section-4-4-index-regressions", "table-4-5-kt-forecast"),
    (
        "table-5-2-5-3-risk-factors",
        "section-5-4-risk-factor-regressions",
        "table-5-4-5-5-risk-factor-forecast",
    ),
)
INSURED_TABLES = ("table-7-2-7-3-insured-forecast", "appendix-m-insured-forecast")
Tables = dict[str, pd.DataFrame]
Named = Iterator[tuple[str, pd.DataFrame]]


def result_tables(
    data: MortalityData, models: Mapping[int, Model], scales: Mapping[int, Scales]
) -> Tables:
    """Srithongdee's tables for one population, named as the files of the printed ones are.

    ``models`` and ``scales`` are keyed by the model's number, and the models are scored against
    ``data``. A model that is not given is in no table.

    >>> import thaimort as tm
    >>> from thaimort.studies.srithongdee_2012.models import fit_model
    >>> men = tm.load("denmark").select(sex="male", ages=(40, 90))
    >>> result_tables(men, {1: fit_model(1, men)}, {})["table-4-4-lee-carter-kt"].shape
    (39, 1)
    """
    columns: dict[str, list[pd.DataFrame]] = {}
    for model in models.values():
        for name, part in _of_model(model):
            columns.setdefault(name, []).append(part)
    rows: dict[str, dict[int, pd.DataFrame]] = {}
    for number, steps in scales.items():
        for name, part in _of_scales(steps):
            rows.setdefault(name, {})[number] = part
    return {
        **dict(_of_data(data, next(iter(models.values())))),
        **{name: pd.concat(parts, axis=1) for name, parts in columns.items()},
        **{n: pd.concat(parts, axis=1).T for n, parts in columns.items() if "regressions" in n},
        **dict(_ranking(data, models)),
        **{name: pd.concat(parts, names=["model"]) for name, parts in rows.items()},
    }


def recompute(root: Path | None = None) -> Tables:
    """The tables from the thesis's own inputs. They cover the ages that the OCR lost."""
    by_sex = {
        sex: result_tables(
            modelled(sex, root),
            {n: thesis_model(n, sex, root) for n in MODELS},
            {n: thesis_scales(n, sex, root) for n in CARRIED_FORWARD},
        )
        for sex in SEXES
    }
    return {
        name: pd.concat({sex: by_sex[sex][name] for sex in SEXES}, names=["sex"])
        for name in by_sex["male"]
    }


def _long(**surfaces: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({name: one.stack(future_stack=True) for name, one in surfaces.items()})


def _of_data(data: MortalityData, model: Model) -> Named:
    q, closed = m_to_q(data.rates), m_to_q(model.close(model.data.rates.iloc[:, -1:]))
    counts = _long(deaths=data.deaths, population=data.exposure, central_rate=data.rates, q=q)
    yield "table-3-4-male-2009-rates", counts
    yield "table-3-5-coale-kisker", _long(q_observed=q.iloc[:, -1:], q_adjusted=closed)


def _printed(model: Model, indices: pd.DataFrame) -> pd.DataFrame:
    """Indices under their printed names. Model 4's coefficient c appears as (c -+ 1) / 2."""
    if model.number == 4:
        return pd.DataFrame({"m4_v1": (indices[1] - 1) / 2, "m4_v2": (indices[1] + 1) / 2})
    names = [INDEX_NAMES.get(model.number, f"m{model.number}_v{term}") for term in indices]
    return indices.set_axis(names, axis=1)


def _of_model(model: Model) -> Named:
    n, indices = model.number, _printed(model, model.indices)
    if n == 1:
        yield "table-4-1-lee-carter-ax", model.level.to_frame("a")
    if n <= 2:
        name = "b" if n == 1 else "b_smoothed"
        yield "table-4-2-4-3-lee-carter-bx", model.loadings[1].to_frame(name)
    if n >= 4:
        names = [f"m{n}_phi{term if n > 4 else ''}" for term in model.loadings]
        yield "table-5-1-basis-functions", model.loadings.set_axis(names, axis=1)
    lines = replace(model, indices=indices).regression.parameters.rename_axis(columns="series")
    ahead = _printed(model, model.regression.forecast(20))
    yield from zip(INDEX_TABLES[n > 3], (indices, lines, ahead), strict=True)
    yield FORECAST_TABLES[n], _long(q_per_1000=1000 * m_to_q(model.close(model.forecast(20))))


def _ranking(data: MortalityData, models: Mapping[int, Model]) -> Named:
    by_age = {n: model.errors(data.rates).mean(axis=1) for n, model in models.items()}
    errors, counts = pd.DataFrame(by_age).dropna().rename_axis(columns="model"), {}
    yield "table-6-1-6-2-mape", _long(mape_percent=errors)
    yield "table-6-1-6-2-mape-mean", errors.mean().to_frame("mape_percent")
    for table, contest in WINNER_TABLES.items():
        if entrants := [n for n in CONTESTS[contest] if n in models]:
            winners = errors[entrants].idxmin(axis=1)
            counts[contest] = winners.value_counts().reindex(entrants, fill_value=0)
            yield table, winners.to_frame("best_model")
    wins = pd.concat(counts, names=["comparison", "model"])
    yield "section-6-win-counts", wins.to_frame("ages_won")


def _of_scales(steps: Scales) -> Named:
    yield "appendix-j-improvement-scales", _long(scale=steps.scale)
    if len(steps.link):
        yield "table-7-1-brass-parameters", steps.link[["h1", "h2"]]
        yield "appendix-k-smoothed-h2", steps.h2.to_frame("h2_smoothed")
    if len(steps.insured):
        insured = _long(q_per_1000=1000 * steps.insured_q())
        yield "appendix-l-insured-improvement-scales", _long(scale=steps.printed_scale)
        yield from dict.fromkeys(INSURED_TABLES, insured).items()
