"""Small SDTM folders, written as the test states them."""

import itertools

import pytest

from sdtm_in import ReadOptions, read_sdtm
from sdtm_in.messages import InputError

DM = "STUDYID,DOMAIN,USUBJID,SITEID,AGE\nS,DM,S-1,01,48\nS,DM,S-2,02,61\n"


@pytest.fixture
def folder(tmp_path):
    """A folder that holds a DM of the subjects S-1 and S-2."""
    (tmp_path / "sdtm").mkdir()
    (tmp_path / "sdtm/dm.csv").write_text(DM)
    return tmp_path / "sdtm"


@pytest.fixture
def read(tmp_path):
    """Return a function that reads the given files, with a DM unless they have one."""
    numbers = itertools.count()

    def read_files(files, **options):
        folder = tmp_path / f"sdtm{next(numbers)}"
        folder.mkdir()
        for name, content in ({"dm.csv": DM} | files).items():
            if content is not None:
                (folder / name).write_bytes(content if type(content) is bytes else content.encode())
        return read_sdtm(folder, ReadOptions(**options))

    return read_files


@pytest.fixture
def refused(read):
    """Return a function that gives the one finding for which the files are refused."""

    def refuse(files, **options):
        with pytest.raises(InputError) as raised:
            read(files, **options)
        (finding,) = raised.value.findings
        return finding

    return refuse
