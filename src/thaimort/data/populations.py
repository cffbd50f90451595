"""One result for each population of a data set."""

from collections.abc import Callable, ItemsView, Iterator, KeysView, Mapping, ValuesView
from functools import wraps
from typing import Any, ClassVar, Self, TypeVar

import numpy as np
import pandas as pd
from tqdm import tqdm

from thaimort.data.errors import DataError, concerning, some
from thaimort.data.mortality import Key, MortalityData, require_data
from thaimort.data.options import count

__all__ = ["ByPopulation"]

T = TypeVar("T")
Many = TypeVar("Many", bound="ByPopulation[Any]")


class OnePopulation:
    """Lets a single result be picked and looped over as several are, so one program serves both."""

    data: MortalityData
    # Without this, Python would iterate by asking for the populations 0, 1, 2 ...
    __iter__: ClassVar[Any] = None

    def __getitem__(self, key: Key) -> Self:
        return self._alone[key]

    def keys(self) -> KeysView[Key]:
        """Its one population: a sex, a region, ``(sex, region)``, or ``()`` without labels."""
        return self._alone.keys()

    def values(self) -> ValuesView[Self]:
        """Itself, as the only member."""
        return self._alone.values()

    def items(self) -> ItemsView[Key, Self]:
        """Its one population, paired with itself."""
        return self._alone.items()

    @property
    def _alone(self) -> "ByPopulation[Self]":
        return ByPopulation(dict.fromkeys(self.data.split(), self), self.data.keys)


class ByPopulation(Mapping[Key, T]):
    """Results keyed by sex, by region, or by ``(sex, region)``.

    It has the attributes and methods of its members, applied to each: tables and numbers come
    back stacked by population, anything else as another ``ByPopulation``. A ``seed`` gives each
    population a random stream of its own. Errors and warnings name their population.

    >>> import thaimort as tm
    >>> fits = tm.LeeCarter().fit(tm.load("thailand").select(ages=(0, 89), years=(1999, 2009)))
    >>> fits["female"].converged, fits.forecast(10).rates.shape
    (True, (180, 10))
    """

    def __init__(self, results: Mapping[Key, T], names: tuple[str, ...]) -> None:
        self._results, self._names = dict(results), tuple(names)

    def __getitem__(self, key: Key) -> T:
        if key not in self._results:
            raise KeyError(f"No population {key!r} among {some(map(repr, self._results))}.")
        return self._results[key]

    def __iter__(self) -> Iterator[Key]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def __repr__(self) -> str:
        return f"{type(self._first).__name__} for each of {len(self)} populations: {some(self)}"

    def __dir__(self) -> list[str]:
        offered = (name for name in dir(self._first) if not name.startswith("_"))
        return sorted({*super().__dir__(), *offered})

    def _ipython_key_completions_(self) -> list[Key]:
        return list(self)

    def __getattr__(self, name: str) -> Any:
        """What only some kinds of member have, such as a Bayesian fit's ``draws``."""
        if name.startswith("_"):
            raise AttributeError(name)
        if isinstance(getattr(type(self._first), name, None), property):
            return self._gather(name)
        method = getattr(self._first, name)
        if not callable(method):
            return self._gather(name)

        @wraps(method)
        def call(*arguments: Any, **options: Any) -> Any:
            return self._stacked(name, *arguments, **options)

        return call

    @property
    def _first(self) -> T:
        return next(iter(self._results.values()))

    def _gather(self, name: str) -> Any:
        """An attribute of every member, stacked."""
        return self._stack(_each(self, lambda _, member: getattr(member, name)), name)

    def _stacked(self, name: str, /, *arguments: Any, **options: Any) -> Any:
        """A method's results, stacked."""
        results = self._call(name, *arguments, **options)
        if name == "to_frame":  # its rows carry their keys already
            return pd.concat(results.values(), ignore_index=True)
        return self._stack(results, name)

    def _call(self, name: str, /, *arguments: Any, **options: Any) -> dict[Key, Any]:
        """A method's result for each member.

        Members that must agree on something, as the sexes do on how a life table ends, have a
        static ``_together(members, name, options)`` that gives each member's options.
        """
        together = getattr(self._first, "_together", None)
        own = together(self._results, name, options) if together else dict.fromkeys(self, options)
        positions = {key: i for i, key in enumerate(self)}

        def one(key: Key, member: T) -> Any:
            mine = dict(own[key])
            if mine.get("seed") is not None:
                seed = count("seed", mine["seed"], 0)
                stream = np.random.SeedSequence(seed, spawn_key=[positions[key]])
                mine["seed"] = stream.generate_state(1).item()
            return getattr(member, name)(*arguments, **mine)

        return _each(self, one)

    def _stack(self, values: dict[Key, Any], name: str) -> Any:
        first, names = next(iter(values.values())), list(self._names)
        if isinstance(first, pd.DataFrame | pd.Series):
            stacked = pd.concat(values, names=names)
            for record in dict.fromkeys(r for table in values.values() for r in table.attrs):
                each = {key: table.attrs.get(record) for key, table in values.items()}
                alike = all(value == first.attrs.get(record) for value in each.values())
                stacked.attrs[record] = first.attrs.get(record) if alike else each
            return stacked
        if isinstance(first, tuple) and first and isinstance(first[0], pd.DataFrame):
            parts = zip(*values.values(), strict=True)
            return tuple(self._stack(dict(zip(values, part, strict=True)), name) for part in parts)
        if np.isscalar(first):
            return pd.Series(values, name=name).rename_axis(names)
        return ByPopulation(values, self._names)


def for_each(
    data: MortalityData,
    task: Callable[[MortalityData], T],
    many: Callable[[dict[Key, T], tuple[str, ...]], Many] = ByPopulation,  # type: ignore[assignment]
) -> T | Many:
    """The task's result for a single population, or ``many`` of them for several."""
    require_data(data)
    if data.n_populations == 1:
        return task(data)
    return many(_each(data.split(), lambda _, part: task(part)), data.keys)


def _each(members: Mapping[Key, Any], task: Callable[[Key, Any], T]) -> dict[Key, T]:
    results = {}
    for key in tqdm(members, desc="Populations", disable=None, delay=1, leave=False):
        label = key if isinstance(key, str) else ", ".join(key)
        try:
            with concerning(label):
                results[key] = task(key, members[key])
        except DataError as error:
            raise DataError(error.message.about(label)) from error
    return results
