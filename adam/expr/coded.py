"""Text held as places among its distinct values."""

import functools
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from adam.derive.groups import Array, may_vary
from sdtm_in.iso8601 import IsoDates, parse_iso


@dataclass(frozen=True, eq=False)
class Distinct:
    """The different texts of a variable, shared by every copy and selection of it."""

    texts: Array  # the last is "", which is where the place -1 points

    @functools.cached_property
    def iso(self) -> IsoDates:
        return parse_iso(self.texts)

    @functools.cached_property
    def dtype(self) -> pd.CategoricalDtype:
        return pd.CategoricalDtype(pd.Index(self.texts, dtype="str"))


@dataclass(frozen=True, eq=False)
class Coded:
    """Text as places among its distinct values, so that work on it is done once for each."""

    places: Array
    distinct: Distinct

    @classmethod
    def of(cls, texts: Array | ExtensionArray) -> "Coded":
        if isinstance(texts, np.ndarray) and not may_vary(texts):
            return cls.among(texts[:1], np.zeros(len(texts), np.int8))
        places, found = pd.factorize(texts)
        return cls.among(np.asarray(found, object), places)

    @classmethod
    def among(cls, texts: Array, places: Array) -> "Coded":
        """Take `texts[places]`, where `texts` may repeat itself and -1 is missing."""
        distinct, renumbered = [*dict.fromkeys(filter(None, texts)), ""], {"": -1}
        renumbered |= {text: place for place, text in enumerate(distinct[:-1])}
        numbers = np.array(
            [*map(renumbered.get, texts), -1], np.min_scalar_type(-len(distinct) - 1)
        )
        return cls(numbers[places], Distinct(np.array(distinct, object)))

    def __len__(self) -> int:
        return len(self.places)
