"""One result for each population of a data set."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from thaimort.data.errors import DataError, concerning, some
from thaimort.data.mortality import Key, MortalityData, require_data
from thaimort.data.options import count

__all__ = ["ByPopulation"]


class ByPopulation(Mapping[Key, Any]):
    """Fits or forecasts keyed by sex, by region, or by ``(sex, region)``.

    It has the attributes and methods of its members, applied to each: tables and numbers come
    back stacked by population, anything else as another ``ByPopulation``. A ``seed`` gives each
    population a random stream of its own. Errors and warnings name their population.

    >>> import thaimort as tm
    >>> fits = tm.LeeCarter().fit(tm.load("thailand").select(ages=(0, 89), years=(1999, 2009)))
    >>> fits["female"].converged, fits.forecast(10).rates.shape
    (True, (180, 10))
    """

    def __init__(self, results: Mapping[Key, Any], names: tuple[str, ...]) -> None:
        self._results, self._names = dict(results), list(names)

    def __getitem__(self, key: Key) -> Any:
        if key not in self._results:
            raise KeyError(f"No population {key!r}; there are {some(self._results)}.")
        return self._results[key]

    def __iter__(self) -> Iterator[Key]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def __repr__(self) -> str:
        kind = type(next(iter(self.values()))).__name__
        return f"{kind} for each of {len(self)} populations: {some(self)}"

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        members = {key: getattr(result, name) for key, result in self.items()}
        if not callable(next(iter(members.values()))):
            return self._stack(members)
        positions = {key: i for i, key in enumerate(self)}

        def call(*arguments: Any, **options: Any) -> Any:
            def one(key: Key, method: Callable[..., Any]) -> Any:
                if options.get("seed") is None:
                    return method(*arguments, **options)
                seed = count("seed", options["seed"], 0)
                stream = np.random.SeedSequence(seed, spawn_key=[positions[key]])
                return method(*arguments, **{**options, "seed": stream.generate_state(1).item()})

            results = _each(members, one)
            if name == "to_frame":  # its rows carry their keys already
                return pd.concat(results.values(), ignore_index=True)
            return self._stack(results)

        return call

    def _stack(self, values: dict[Key, Any]) -> Any:
        first = next(iter(values.values()))
        if isinstance(first, pd.DataFrame | pd.Series):
            return pd.concat(values, names=self._names)
        if isinstance(first, tuple) and first and isinstance(first[0], pd.DataFrame):
            parts = zip(*values.values(), strict=True)
            return tuple(self._stack(dict(zip(values, part, strict=True))) for part in parts)
        if np.isscalar(first):
            return pd.Series(values).rename_axis(self._names)
        return ByPopulation(values, tuple(self._names))


def for_each(data: MortalityData, task: Callable[[MortalityData], Any]) -> Any:
    """The task's result for a single population, or a ``ByPopulation`` of them for several."""
    require_data(data)
    if data.n_populations == 1:
        return task(data)
    return ByPopulation(_each(data.split(), lambda _, part: task(part)), data.keys)


def _each(members: Mapping[Key, Any], task: Callable[[Key, Any], Any]) -> dict[Key, Any]:
    results = {}
    for key in tqdm(members, desc="Populations", disable=None, delay=1, leave=False):
        label = key if isinstance(key, str) else ", ".join(key)
        try:
            with concerning(label):
                results[key] = task(key, members[key])
        except DataError as error:
            raise DataError(f"{label}: {error}") from error
    return results
