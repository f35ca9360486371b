"""What every model of the study file shares."""

from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict


class Model(BaseModel):
    """A part of the study file. Scalars arrive as the text typed; pydantic converts them."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, use_attribute_docstrings=True, defer_build=True
    )


def _check_syntax(text: str) -> str:
    return text


Expression = Annotated[str, AfterValidator(_check_syntax)]
