"""What a define.xml says, the same for Define-XML 1.0, 2.0 and 2.1."""

from dataclasses import dataclass


@dataclass(frozen=True)
class DefinedTerm:
    code: str
    meaning: str
    nci: str
    extended: bool


@dataclass(frozen=True)
class DefinedCodelist:
    """A list of terms, or the external `dictionary` that stands in for one."""

    oid: str
    name: str
    type: str
    terms: tuple[DefinedTerm, ...]
    nci: str
    dictionary: str
    version: str


@dataclass(frozen=True)
class Condition:
    """One range check of a where clause; `dataset` is empty when it is the variable's own."""

    variable: str
    comparator: str  # EQ NE LT LE GT GE IN NOTIN
    values: tuple[str, ...]
    dataset: str = ""


@dataclass(frozen=True)
class DefinedVariable:
    """A variable, or one entry of its value-level metadata.

    An entry applies to the rows that meet all the conditions of any clause in `where`.
    """

    name: str
    label: str
    type: str  # Define-XML's: text, integer, float, date, datetime, partialDate, ...
    length: int | None
    format: str
    mandatory: bool
    has_no_data: bool
    origin: str
    source: str  # the origin's description, such as DM.AGE
    method: str
    comment: str
    codelist: DefinedCodelist | None
    values: tuple["DefinedVariable", ...] = ()
    where: tuple[tuple[Condition, ...], ...] = ()

    @property
    def numeric(self) -> bool:
        return self.type in ("integer", "float", "double")


@dataclass(frozen=True)
class DefinedDataset:
    name: str
    label: str
    dataset_class: str  # in upper case
    subclass: str
    structure: str
    file: str  # as linked, relative to define.xml
    has_no_data: bool
    keys: tuple[str, ...]
    variables: dict[str, DefinedVariable]  # in the stated order


@dataclass(frozen=True)
class Define:
    version: str  # "1.0", "2.0" or "2.1"
    study: str
    standards: tuple[str, ...]  # such as "ADaMIG 1.3"
    datasets: dict[str, DefinedDataset]
    codelists: tuple[DefinedCodelist, ...]
    files: tuple[str, ...]  # every linked file, relative to define.xml
    stylesheet: str
    has_declaration: bool  # the file starts with <?xml
    dangling: tuple[str, ...]  # a sentence for each reference to something undefined
    unused: tuple[str, ...]  # "CodeList CL.X" for each definition that nothing refers to

    @property
    def has_schema(self) -> bool:
        """Whether `schema_errors` can check this version."""
        return self.version == "2.1"
