"""The codelists of define.xml against CDISC's."""

from functools import partial

from adam.metadata import Codelist
from adam.standards.in_force import Terminology
from define.xml.model import Define, DefinedCodelist
from submission.checks.catalog import finding
from submission.checks.data import Findings


def check(define: Define, file: str, terminology: Terminology) -> Findings:
    seen = set()
    for dataset in define.datasets.values():
        for variable in dataset.variables.values():
            report = partial(finding, file=file, dataset=dataset.name, variable=variable.name)
            for item in (variable, *variable.values):
                declared = item.codelist
                if declared is None or not declared.nci or declared.oid in seen:
                    continue
                seen.add(declared.oid)  # a shared list is reported for its first variable
                published = terminology.published(declared.nci)
                if published and (wrong := _wrong_codes(declared, published)):
                    yield report("define-nci-code", "NCI codes are not CDISC's.", records=wrong)
                if uncoded := _uncoded(declared, published):
                    message = f"Terms of {declared.name!a} have no NCI code."
                    yield report("define-term-uncoded", message, records=uncoded)


def _wrong_codes(declared: DefinedCodelist, published: Codelist) -> list[str]:
    codes = {term.code: term.nci for term in published.terms}
    return [
        f"{term.code} has {term.nci}, not {codes[term.code]}"
        for term in declared.terms
        if term.nci and term.nci != codes.get(term.code, term.nci)
    ]


def _uncoded(declared: DefinedCodelist, published: Codelist | None) -> list[str]:
    codes = {term.code: term.nci for term in published.terms} if published else {}
    problems = []
    for term in (term for term in declared.terms if not term.nci):
        if term.code in codes:
            problems.append(f"{term.code} lacks its code, {codes[term.code]}")
        elif published and not published.extensible:
            problems.append(f"{term.code} is not in the list, which cannot be extended")
        elif not term.extended:
            problems.append(f"{term.code} has neither a code nor def:ExtendedValue")
    return problems
