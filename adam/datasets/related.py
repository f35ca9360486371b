"""The subjects who take another's doses, by RELSUB."""

from dataclasses import dataclass

import numpy as np

from adam.derive import groups
from adam.derive.groups import Array
from adam.engine.domain import Domain, domain_named
from adam.engine.run import Run
from adam.engine.table import table_named
from adam.expr.evaluate import evaluate, select
from sdtm_in.messages import InputError

_AT = ("doses", "from_related")


@dataclass(frozen=True, eq=False)
class Links:
    relsub: Domain
    counts: Array  # the records that give a subject of ADSL another's doses
    giver: Array  # that other subject, who need not be in ADSL
    words: str

    @property
    def givers(self) -> Array:
        return np.asarray(self.giver[self.counts])

    def to_dosed(self, dosed: Array) -> tuple[Array, Array]:
        """Return the subjects who take the doses of one of `dosed`, and whose they take."""
        relsub, subjects = self.relsub, len(self.relsub.run.subject_ids)
        linked = self.counts & np.isin(self.giver, dosed)
        several = groups.varies_in_group(relsub.subject, subjects, self.giver, linked)
        if several.any():
            message = "A subject is related to several dosed subjects."
            remedy = "Narrow it down by SREL."
            raise InputError(
                relsub.finding("related-subjects", "error", several, message, remedy, at=_AT)
            )
        one_each = groups.last_in_group(relsub.subject, subjects, linked)
        one_each = one_each[one_each >= 0]
        return relsub.subject[one_each], self.giver[one_each]


def links_of(run: Run, condition: str) -> Links:
    relsub = domain_named(run, "RELSUB", _AT)
    takes, related = select(relsub, condition, _AT), evaluate(relsub, "RSUBJID", _AT)
    giver = run.subjects_of(related.values.data)
    counts = takes.values.true & (table_named(run, "ADSL").row_of_subject[relsub.subject] >= 0)
    relsub.warn(
        "value-not-found",
        counts & (giver < 0),
        "RSUBJID is no subject of DM, so these records give no doses.",
        "Correct it to the related subject's USUBJID.",
        showing=related.columns(),
        variable="RSUBJID",
        at=_AT,
    )
    return Links(relsub, counts & (giver >= 0), giver, takes.words)
