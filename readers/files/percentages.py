"""The numbers that a workbook shows as percentages: a cell that shows 15% holds 0.15."""

import io
import re
import zipfile

_BUILT_IN_FORMATS = {b"9", b"10"}
_ODS_CELL = re.compile(rb'value-type="percentage" office:value="([-+\d.eE]+)"')


def percentages(content: bytes) -> set[str] | None:
    """As written in the file. None for xls, whose formats the workbook reader does not give."""
    if not content.startswith(b"PK"):
        return None
    archive = zipfile.ZipFile(io.BytesIO(content))
    names = archive.namelist()
    if "content.xml" in names:
        return {value.decode() for value in _ODS_CELL.findall(archive.read("content.xml"))}
    styles = archive.read("xl/styles.xml") if "xl/styles.xml" in names else b""
    formats = _BUILT_IN_FORMATS | set(re.findall(rb'numFmtId="(\d+)" formatCode="[^"&\\]*%', styles))
    used = re.findall(rb'<xf [^>]*?numFmtId="(\d+)"', styles.partition(b"<cellXfs")[2])
    numbers = b"|".join(b"%d" % style for style, format_id in enumerate(used) if format_id in formats)
    cell = re.compile(rb' s="(?:%b)"[^>]*>(?:<f[^<]*(?:</f>)?)?<v>([-+\d.eE]+)<' % numbers)
    sheets = [name for name in names if numbers and re.search(r"sheets/[^/]*\.xml$", name)]
    return {value.decode() for name in sheets for value in cell.findall(archive.read(name))}
