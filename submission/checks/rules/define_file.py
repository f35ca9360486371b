"""define.xml in itself, and against the folder in which it lies."""

from functools import partial

from define import schema_errors
from define.xml.model import Define, DefinedDataset, DefinedVariable
from submission.checks.catalog import finding
from submission.checks.data import Findings
from submission.checks.folders import Shelf
from submission.checks.rules.transport import MOST_LABEL_BYTES


def check(define: Define, shelf: Shelf, file: str, packaged: bool) -> Findings:
    report = partial(finding, file=file)
    if not define.has_declaration:
        yield report("define-declaration", "The file does not start with <?xml.")
    if not define.has_schema:
        message = f"Define-XML {define.version} was not checked against its schema."
        yield report("define-schema-skipped", message)
    elif shelf.define and (errors := schema_errors(shelf.define)):
        yield report("define-schema", "The file breaks the Define-XML 2.1 schema.", records=errors)
    if define.dangling:
        yield report("define-reference", "References lead nowhere.", records=define.dangling)
    if define.unused:
        yield report("define-unused", "Nothing refers to some definitions.", records=define.unused)
    unversioned = {c.dictionary for c in define.codelists if c.dictionary and not c.version.strip()}
    for dictionary in sorted(unversioned):
        yield report("dictionary-version", f"{dictionary} has no version.")
    yield from _links(define, shelf, file, packaged)
    yield from _datasets(define, shelf, file)
    for dataset in define.datasets.values():
        yield from _variables(dataset, file, define.version)


def _exists(shelf: Shelf, link: str) -> bool:
    try:
        return "://" in link or (shelf.folder / link).is_file()
    except OSError:  # a name that the file system cannot hold
        return False


def _links(define: Define, shelf: Shelf, file: str, packaged: bool) -> Findings:
    datasets = {dataset.file for dataset in define.datasets.values()}
    if broken := [f for f in define.files if f not in datasets and not _exists(shelf, f)]:
        message = "Linked files are missing."
        yield finding("define-link", message, file=file, records=broken, mild=not packaged)
    if not _exists(shelf, define.stylesheet):
        message = f"The stylesheet {define.stylesheet or 'reference'} is missing."
        yield finding("define-link", message, file=file, mild=True)


def _datasets(define: Define, shelf: Shelf, file: str) -> Findings:
    report = partial(finding, "define-datasets", file=file)
    for name in shelf.files:
        if name not in define.datasets:
            yield report("The dataset is in the folder, but not in define.xml.", dataset=name)
    for name, dataset in define.datasets.items():
        path = shelf.files.get(name)
        if path is None and not dataset.has_no_data:
            yield report("The dataset is in define.xml, but not in the folder.", dataset=name)
        elif path and path.suffix == ".xpt" and dataset.file.removeprefix("./") != path.name:
            yield report(f"The link is {dataset.file!a}, not {path.name!a}.", dataset=name)


def _variables(dataset: DefinedDataset, file: str, version: str) -> Findings:
    report = partial(finding, file=file, dataset=dataset.name)
    variables = dataset.variables.values()
    # Version 1.0 has no fixed origins, and often gives the method as a comment.
    if version != "1.0" and (unexplained := [v.name for v in variables if not _explained(v)]):
        yield report("define-origin", "Variables lack an origin or a method.", records=unexplained)
    for variable in variables:
        if (size := len(variable.label.encode())) > MOST_LABEL_BYTES:
            message = f"The label {variable.label!a} has {size} bytes."
            yield report("label-length", message, variable=variable.name)


def _explained(variable: DefinedVariable) -> bool:
    if variable.origin and (variable.origin != "Derived" or variable.method):
        return True
    return bool(variable.values) and all(map(_explained, variable.values))
