"""The blocks of a table by parameter and time point."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from adam.displays.source import TIME_VARIABLES, Mask, Source
from adam.displays.values import Codes, Values


class Block(NamedTuple):
    labels: tuple[str, ...]  # as printed
    parameter: str  # as in the results
    timepoint: str
    hits: pd.DataFrame
    parameter_records: Codes  # at every time point, so that all its blocks look alike


class Blocks:
    """A dataset without parameters or time points has one block."""

    def __init__(
        self, source: Source, chosen: Mask, parameters: Sequence[str], time: Sequence[str] | None
    ) -> None:
        self._source, self._parameters = source, list(parameters)
        frame = source.frame
        if time is None:
            time = [n for n in TIME_VARIABLES if n in frame and (frame[n][chosen] != "").any()]
        self._has_parameters = "PARAMCD" in frame
        self._keys: list[Values] = [
            *([source.variable("PARAM", ())] if self._has_parameters else []),
            *(source.variable(name, ("time", i)).with_missing("") for i, name in enumerate(time)),
        ]
        self.headings = [key.label.removeprefix("Analysis ") for key in self._keys]

    def split(self, hits: pd.DataFrame) -> Iterator[Block]:
        """Divide the records of `Groups.spread`, in the order of the blocks."""
        records = hits["record"].to_numpy()
        if not self._keys:
            yield Block((), "", "", hits, records)
            return
        parameters = np.full(len(records), "")
        if self._has_parameters:
            parameters = self._source.frame["PARAMCD"].to_numpy()[records]
        of_parameter = hits.groupby(parameters).indices
        rank = pd.Index(dict.fromkeys(self._parameters)).get_indexer(parameters)
        blocks = hits.groupby([rank, *(key.codes[records] for key in self._keys)])
        for _, part in blocks:
            first = part.index[0]
            labels = tuple(key.levels[key.codes[records[first]]] for key in self._keys)
            timepoint = ", ".join(filter(None, labels[self._has_parameters :]))
            parameter = str(parameters[first])
            yield Block(labels, parameter, timepoint, part, records[of_parameter[parameter]])
