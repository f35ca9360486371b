"""The versions of the software that makes a package."""

import platform
from importlib import metadata

# Those whose version can change a number or a byte of the output
DISTRIBUTIONS = ("adampack", "numpy", "pandas", "scipy", "reportlab", "matplotlib")


def version(distribution: str) -> str:
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return "not installed"


def versions() -> dict[str, str]:
    return {name: version(name) for name in DISTRIBUTIONS} | {"python": platform.python_version()}
