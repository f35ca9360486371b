"""One reader for each file format, and the choice between them."""

from importlib import import_module
from pathlib import Path

from sdtm_in import standard
from sdtm_in.formats.compression import GZIP, unpacked
from sdtm_in.messages import InputError
from sdtm_in.source import SourceDataset, refusal
from sdtm_in.table import ReadOptions

_READERS = {
    **dict.fromkeys((".xpt", ".xport", ".v8xpt", ".xpt8"), "transport"),
    **dict.fromkeys((".csv", ".tsv", ".txt"), "delimited"),
    **dict.fromkeys((".xlsx", ".xlsm", ".xls"), "workbook"),
    **dict.fromkeys((".json", ".ndjson", ".dsjc"), "dataset_json"),
    ".parquet": "parquet",
    ".sas7bdat": "sas7bdat",
}
_SAS7BDAT = bytes(12) + bytes.fromhex("c2ea8160b31411cfbd920800")
_VERSION_5 = b"HEADER RECORD*******LIBRARY"
_CPORT = "a SAS CPORT file, which only SAS can read"
# How a file starts, what it then is, and the reader for it if there is one.
_SIGNATURES = (
    (b"HEADER RECORD*******LIB", "a SAS transport file", "transport"),
    (b"**COMPRESSED**", _CPORT, ""),
    (b"LIB CONTROL", _CPORT, ""),
    (b"PK\x03\x04", "a zip archive or an Excel workbook", "workbook"),
    (b"\xd0\xcf\x11\xe0", "an Excel 97 or password-protected workbook", "workbook"),
    (GZIP, "a gzip archive", ""),
    (b"7z\xbc\xaf", "a 7-Zip archive", ""),
    (b"PAR1\x15", "a Parquet file", "parquet"),
    (_SAS7BDAT, "a sas7bdat file", "sas7bdat"),
    (b"%PDF", "a PDF document", ""),
    (b"version https://git-lfs", "a Git LFS pointer, not the data", ""),
)
_SNIFFED_BYTES = 1 << 16


def _suffix(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def stem(path: Path) -> str:
    """Return the file's name in upper case, without any ending."""
    return path.name.partition(".")[0].strip().upper()


def is_data_file(path: Path) -> bool:
    """Tell data from the other things that lie in folders, such as notes and Excel's lock files."""
    if not path.is_file() or path.name.startswith((".", "~$")) or _suffix(path) not in _READERS:
        return False
    if _suffix(path) not in (".txt", ".json") or standard.dataset_label(stem(path)):
        return True
    # These two endings are also used for much that is not data.
    try:
        raw = contents(path)
    except InputError:
        return True  # so that reading it says what is wrong
    if _suffix(path) == ".json":
        return b"datasetJSONVersion" in raw.replace(b"\0", b"")
    first_line = raw[:_SNIFFED_BYTES].partition(b"\n")[0].replace(b"\0", b"").upper()
    return b"STUDYID" in first_line and b"DOMAIN" in first_line


def is_version_5(path: Path) -> bool:
    """Tell a version 5 transport file by its start, without reading on."""
    try:
        with path.open("rb") as file:
            return path.suffix.lower() == ".xpt" and file.read(len(_VERSION_5)) == _VERSION_5
    except OSError:
        return False


def read_file(path: Path, options: ReadOptions) -> list[SourceDataset]:
    """Read the datasets of one file, as the file has them."""
    raw = contents(path)
    reader = _READERS.get(_suffix(path))
    if reader is None:
        message = "The file's ending is not that of a format that can be read."
        raise refusal("input-format", path.name, message, f"Use {', '.join(_READERS)}.")
    _check_signature(raw, reader, path)
    sources: list[SourceDataset] = import_module(f"{__name__}.{reader}").read(raw, path, options)
    if len(sources) == 1 and reader != "transport":
        name_after_file(sources[0])
    return sources


def name_after_file(source: SourceDataset) -> None:
    """Name a file's only dataset as the file, unless just its sheet or member has a known name."""
    name = stem(source.paths[0])
    if standard.dataset_label(name) or not standard.dataset_label(source.name):
        source.name = name


def contents(path: Path) -> bytes:
    """Return a file's bytes, unpacked if its ending says that they are packed."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        message = f"The file cannot be opened: {error.strerror}."
        remedy = "Check its name and permissions, and close any program that has it open."
        raise refusal("input-unreadable", path.name, message, remedy) from None
    if path.suffix.lower() == ".gz":
        raw = unpacked(raw, path.name)
    is_packed_json = _suffix(path) == ".dsjc" and not raw.startswith(b"{")
    return unpacked(raw, path.name) if is_packed_json else raw


def _check_signature(raw: bytes, reader: str, path: Path) -> None:
    found = next((entry[1:] for entry in _SIGNATURES if raw.startswith(entry[0])), None)
    if found and found[1] != reader:
        remedy = (
            "Have it written again with the XPORT engine (LIBNAME XPORT and PROC COPY)."
            if found[0] == _CPORT
            else "Unpack it if it is an archive; otherwise give it the ending of its format."
        )
        message = f"The file is called {_suffix(path)}, but it is {found[0]}."
        raise refusal("input-format", path.name, message, remedy)
    if reader == "transport" and not found:
        message = "The file is empty." if not raw else "The file is not a SAS transport file."
        remedy = "Export it again with the XPORT engine, or give it the ending of its format."
        raise refusal("input-format", path.name, message, remedy)
