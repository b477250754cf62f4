"""Going back to how a model was, which is far quicker than declaring it again."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from mse.population.compiled import Stored


class Checkpoint:
    """The contents of every array, list, dictionary and set that can be reached from `whole`.

    It looks inside objects of the classes `parts` only. Any other must never change, or be replaced after `restore`.
    """

    def __init__(self, whole: object, parts: tuple[type, ...]) -> None:
        self._parts = parts
        self._arrays: dict[int, tuple[np.ndarray, np.ndarray]] = {}
        self._collections: dict[int, tuple[Any, Any]] = {}
        self._keep([whole])

    @property
    def nbytes(self) -> int:
        """Of the arrays and their copies."""
        return sum(2 * array.nbytes for array, _ in self._arrays.values())

    def _keep(self, items: Iterable[object]) -> None:
        for item in items:
            if isinstance(item, int | float | str):
                continue
            if isinstance(item, np.ndarray | np.void):
                self._keep_array(item)
            elif isinstance(item, list | dict | set) and id(item) not in self._collections:
                self._collections[id(item)] = item, item.copy()
                self._keep(item.values() if isinstance(item, dict) else item)
            elif isinstance(item, tuple):
                self._keep(item)
            elif isinstance(item, Stored):
                self._keep(item.holdings())
            elif isinstance(item, self._parts):
                self._keep([vars(item)])

    def _keep_array(self, array: Any) -> None:
        while isinstance(array.base, np.ndarray | np.void):  # many are views of one
            array = array.base
        if id(array) not in self._arrays:
            self._arrays[id(array)] = array, array.copy()

    def restore(self) -> None:
        for array, saved in self._arrays.values():
            array[...] = saved
        for collection, saved in self._collections.values():
            collection.clear()
            (collection.extend if isinstance(collection, list) else collection.update)(saved)
