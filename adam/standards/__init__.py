"""What CDISC fixes: the standard variables with their labels, and controlled terminology."""

from adam.standards.names import name_pattern
from adam.standards.terminology import TERMINOLOGY_VERSION, codelist, pk_parameter, yes_no
from adam.standards.variables import StandardVariable, is_yes_or_null, variable

__all__ = [
    "TERMINOLOGY_VERSION",
    "StandardVariable",
    "codelist",
    "is_yes_or_null",
    "name_pattern",
    "pk_parameter",
    "variable",
    "yes_no",
]
