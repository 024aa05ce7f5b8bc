"""The zip archive in which xlsx, xlsb and ods files keep their parts."""

import io
import posixpath
import zipfile
from typing import IO
from xml.etree import ElementTree

from optimodels.sizes import check_size

_CHUNK_BYTES = 1 << 22


class Package:
    """Parts are found in any letter case, and with either slash, as the parser of values finds them."""

    def __init__(self, data: bytes, file: str) -> None:
        self._zip = zipfile.ZipFile(io.BytesIO(data))
        unpacked = sum(member.file_size for member in self._zip.infolist())
        check_size(unpacked, "bytes", file, "That is the workbook's size unpacked; save its tables as CSV files.")
        self._members = {member.filename.replace("\\", "/").lower(): member for member in self._zip.infolist()}
        for member in self._zip.infolist():  # a member longer than it declares fails its checksum here
            with self._zip.open(member) as stream:
                while stream.read(_CHUNK_BYTES):
                    pass

    def __contains__(self, part: str) -> bool:
        return part.lower() in self._members

    def open(self, part: str) -> IO[bytes]:
        return self._zip.open(self._members[part.lower()])

    def read(self, part: str) -> bytes:
        """Nothing, if there is no such part."""
        return self._zip.read(self._members[part.lower()]) if part in self else b""

    def tree(self, part: str) -> ElementTree.Element:
        """An empty element, if there is no such part."""
        return ElementTree.fromstring(self.read(part).lstrip() or "<none/>")

    def links(self, part: str) -> dict[str, str]:
        """The parts that this one refers to, by the id of the reference."""
        folder, name = posixpath.split(part)
        links = {}
        for link in self.tree(posixpath.join(folder, "_rels", f"{name}.rels")).iterfind("{*}Relationship"):
            target = link.get("Target", "").replace("\\", "/")
            beside = posixpath.normpath(posixpath.join("/", folder, target)).lstrip("/")
            links[link.get("Id", "")] = beside if beside in self else target  # some writers start from the root
        return links
