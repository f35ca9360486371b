"""What every model of the study file shares."""

import re
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict

from adam.spec.syntax import parse


class Model(BaseModel):
    """A part of the study file. Scalars arrive as the text typed; pydantic converts them."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True, allow_inf_nan=False)


def _check_syntax(text: str) -> str:
    parse(text)
    return text


def _check_name(name: str) -> str:
    if not re.fullmatch(r"[A-Z][A-Z0-9_]{0,7}", name):
        raise ValueError(
            f"{name} does not fit a transport file. Use a name of at most 8 upper-case letters, "
            "digits or underscores that starts with a letter."
        )
    return name


def _check_label(label: str) -> str:
    if not 0 < len(label) <= 40:
        raise ValueError(f"A label has 1 to 40 characters, and this has {len(label)}. Reword it.")
    return label


Label = Annotated[str, AfterValidator(_check_label)]
Expression = Annotated[str, AfterValidator(_check_syntax)]
Name = Annotated[str, AfterValidator(_check_name)]
