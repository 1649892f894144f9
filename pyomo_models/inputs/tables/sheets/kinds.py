"""Tell what a file is by its content, and refuse what is no table as what it is."""

import re
from collections.abc import Collection

from pyomo_models.base.errors import InputError

ZIP, GZIP, COMPOUND = b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0"
_EXPORT = "Export the table from the program that made it, as CSV or .xlsx"
_COPY = "Copy the table into a spreadsheet, and save it as .xlsx or CSV"
_SAVE = "Open it in a spreadsheet program, and save it as .xlsx or CSV"
_UNPACK = "Unpack it, and give the table's own file"
_XML = rb"(?i)\s*<(?=[?!a-z]).*?"
_BY_START = (
    (rb"\x89PNG", "a picture (PNG)", _EXPORT),
    (rb"\xff\xd8\xff", "a picture (JPEG)", _EXPORT),
    (rb"GIF8[79]a", "a picture (GIF)", _EXPORT),
    (rb"II[*+]\0|MM\0[*+]", "a picture (TIFF)", _EXPORT),
    (rb"BM.{4}\0{4}", "a picture (BMP)", _EXPORT),
    (rb"RIFF.{4}WEBP", "a picture (WebP)", _EXPORT),
    (rb"\0.{3}ftyp(hei[cmsx]|hev[cx]|m[is]f1|avif)", "a picture (HEIC or AVIF)", _EXPORT),
    (rb"\s*%PDF-", "a PDF", _EXPORT),
    (rb"PAR1\x15", "a Parquet file", _EXPORT),
    (rb"SQLite format 3\0", "an SQLite database", _EXPORT),
    (rb"\{\\rtf", "a Word document (RTF)", _COPY),
    (rb"7z\xbc\xaf|Rar!\x1a|\xfd7zXZ|BZh\d1AY&|\x28\xb5\x2f\xfd", "a packed file", _UNPACK),
    (rb"\x09[\0\x02\x04][\x04\x06]\0", "a workbook of Excel 4 or older", _SAVE),
)
_BY_MARKUP = (
    (rb"(?i)\s*(<[?!].*?>\s*)?<(!doctype html|html|head|body|meta|style|table|div)\b", "HTML"),
    (rb"(?i)MIME-Version:", "HTML"),
    (_XML + rb"urn:schemas-microsoft-com:office:spreadsheet", "SpreadsheetML XML"),
    (rb"\s*<\?xml", "XML"),
)
_BY_MEMBER = (
    ("word/document.xml", "a Word document", _COPY),
    ("xl/workbook.bin", "a binary workbook (.xlsb)", _SAVE),
    ("ppt/presentation.xml", "a PowerPoint presentation", _COPY),
    ("Index/Document.iwa", "an Apple Numbers, Pages or Keynote file", _EXPORT),
    ("Index.zip", "an Apple Numbers, Pages or Keynote file", _EXPORT),
)
_BY_STREAM = (
    ("WordDocument", "a Word document", _COPY),
    ("PowerPoint Document", "a PowerPoint presentation", _COPY),
)


def locked(name: str, what: str = "workbook") -> InputError:
    return InputError(f"this is a password-protected {what}", "Save it with no password", name)


def check_text(start: bytes, name: str) -> None:
    """Refuse a file that should be delimited text, if it starts as something else."""
    for pattern, what, fix in _BY_START:
        if re.match(pattern, start, re.DOTALL):
            raise _refusal(what, fix, name)
    if start.startswith((ZIP, GZIP, COMPOUND)):
        raise InputError("this is a workbook or an archive inside an archive", _UNPACK, name)
    markup = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")  # in any Unicode encoding
    for pattern, what in _BY_MARKUP:
        if re.match(pattern, markup, re.DOTALL):
            cause = f"this is {'a web page (HTML)' if what == 'HTML' else what}, whatever its name"
            raise InputError(cause, _SAVE, name)


def check_members(members: Collection[str], media_type: bytes, name: str) -> None:
    """Refuse a zip archive that is a document, or a workbook whose formats no library reads."""
    for member, what, fix in _BY_MEMBER:
        if member in members:
            raise _refusal(what, fix, name)
    if b"opendocument" in media_type and b"spreadsheet" not in media_type:
        raise _refusal("an OpenDocument text, drawing or presentation", _COPY, name)


def check_compound(content: bytes, name: str) -> None:
    """Refuse a file of Office's older container, if it is locked or is no workbook."""

    def has(stream: str) -> bool:  # as the container's directory lists it
        return f"{stream}\0".encode("utf-16-le").ljust(32, b"\0") in content

    if has("EncryptedPackage"):
        raise locked(name)
    for stream, what, fix in _BY_STREAM:
        if has(stream) and not has("Workbook"):
            raise _refusal(what, fix, name)


def _refusal(what: str, fix: str, name: str) -> InputError:
    return InputError(f"this is {what}, which cannot be read as a table", fix, name)
