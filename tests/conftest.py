"""Fixtures that the whole suite shares."""

import functools
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of outside data beside the checkout."""
    if not SHARED.is_dir():
        pytest.skip("needs the outside reference data in ../shared, which is not distributed")
    return SHARED


@pytest.fixture(scope="session")
def built(tmp_path_factory, request):
    """Return a function that gives a template's built study. Do not change what it returns."""
    import adam
    from adam.templates import init

    @functools.cache
    def build(template):
        spec = init(tmp_path_factory.mktemp(template), template)
        if template == "cdisc-pilot":
            return adam.build(
                spec, sdtm=request.getfixturevalue("shared") / "studies/cdisc-pilot/sdtm"
            )
        return adam.build(spec)

    return build


@pytest.fixture(scope="session")
def packaged(tmp_path_factory, built):
    """Return a function that gives the folder of a template's full package. Copy it to alter it."""
    import submission

    @functools.cache
    def write(template):
        out = tmp_path_factory.mktemp(f"{template}-package") / "out"
        submission.write(built(template), out)
        return out

    return write
