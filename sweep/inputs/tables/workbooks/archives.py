"""A workbook's zip archive: which kind it is, and its opening by openpyxl."""

import io
import re
import warnings
import zipfile
from typing import TYPE_CHECKING

from sweep.errors import InputError

if TYPE_CHECKING:
    from openpyxl import Workbook

SAVE_AS = 'Save it as an "Excel Workbook (.xlsx)", or as CSV.'
# Other kinds of archive, by a member that only they have.
_KINDS = {
    "content.xml": "an OpenDocument file (.ods)",
    "xl/workbook.bin": "a binary workbook (.xlsb)",
    "Index/Document.iwa": "a Numbers file",
}
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_LARGEST_STRICT = 2**30
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")


def _as_transitional(archive: zipfile.ZipFile) -> bytes:
    """Where cells are concerned, Strict Open XML differs from the usual kind only in its namespaces."""
    if sum(member.file_size for member in archive.infolist()) > _LARGEST_STRICT:
        raise InputError(f"this Strict Open XML workbook is too large to be read. {SAVE_AS}")
    with zipfile.ZipFile(copy := io.BytesIO(), "w") as target:
        for name in archive.namelist():
            target.writestr(
                name, _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", archive.read(name))
            )
    return copy.getvalue()


def usual(data: bytes) -> bytes:
    """An archive as the kind of workbook that openpyxl reads, or an error that says what it is."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = archive.namelist()
        if kind := next((kind for member, kind in _KINDS.items() if member in names), ""):
            raise InputError(f"this is {kind}, which is not read. {SAVE_AS}")
        if "[Content_Types].xml" not in names:
            raise InputError("this is a zip archive, and no workbook. Unpack it, and name the table inside.")
        for name in names:
            if name.endswith("/workbook.xml") and _STRICT.search(archive.read(name)):
                return _as_transitional(archive)
    return data


def opened(data: bytes) -> "Workbook":
    """A workbook's values, to be streamed. Its texts are still to be `unescaped`."""
    from openpyxl.cell.text import Text
    from openpyxl.reader.excel import ExcelReader
    from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS
    from openpyxl.xml.functions import iterparse

    class Reader(ExcelReader):
        def read_strings(self) -> None:
            """openpyxl's own undoes one escape, after which the others cannot be told from plain text."""
            if (part := self.package.find(SHARED_STRINGS)) is not None:
                with self.archive.open(part.PartName[1:]) as source:
                    for _, node in iterparse(source):
                        if node.tag == f"{{{SHEET_MAIN_NS}}}si":
                            self.shared_strings.append(Text.from_tree(node).content)
                            node.clear()

    # These are about styles and extensions. The filter lasts, since `catch_warnings` is not safe on threads.
    warnings.filterwarnings("ignore", category=UserWarning, module=r"openpyxl\.")
    reader = Reader(io.BytesIO(data), read_only=True, data_only=True)
    reader.read()
    return reader.wb


def unescaped(text: str) -> str:
    """A workbook's text, in which _xHHHH_ stands for a UTF-16 code (ECMA-376, part 1, ST_Xstring).

    >>> unescaped("a_x000D_b _x005F_x000D_")
    'a\\rb _x000D_'
    """
    if "_x" not in text:
        return text
    codes = _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), text).replace("\0", "")
    return codes.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
