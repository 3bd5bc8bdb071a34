"""The parts of a ZIP archive of our own, read within limits and from any thread."""

import io
import struct
import zipfile
import zlib
from pathlib import Path
from typing import BinaryIO

MOST_PARTS = 250_000
LOCAL_HEADER = struct.Struct("<4s22xHH")
NO_DATE = (1980, 1, 1, 0, 0, 0)  # so that the same parts give the same bytes, and no date is given away


def add_part(archive: zipfile.ZipFile, name: str, content: bytes, compress: bool = True) -> None:
    """Write one part, without a date."""
    part = zipfile.ZipInfo(name, NO_DATE)
    part.external_attr = 0o644 << 16
    archive.writestr(part, content, zipfile.ZIP_DEFLATED if compress else zipfile.ZIP_STORED, 1)


class ZipParts:
    """An archive in a file or in memory. No file stays open between reads. Any damage raises ValueError."""

    def __init__(self, source: Path | bytes) -> None:
        self._source = source
        with self._open() as file:
            try:
                parts = zipfile.ZipFile(file).infolist()
            except (zipfile.BadZipFile, NotImplementedError, struct.error, OverflowError) as error:
                raise ValueError("its list of parts cannot be read; it may have been cut short") from error
        if len(parts) > MOST_PARTS:
            raise ValueError(f"it has more than {MOST_PARTS:,} parts")
        self._parts = {part.filename: part for part in parts}

    def __contains__(self, name: str) -> bool:
        return name in self._parts

    @property
    def names(self) -> list[str]:
        return list(self._parts)

    def size_of(self, name: str) -> int:
        """Return the bytes that a part says it has. `read` never gives more."""
        return self._parts[name].file_size if name in self._parts else 0

    def read(self, name: str, most_bytes: int) -> bytes:
        """Return a part, after checking its size and its CRC."""
        if name not in self._parts:
            raise ValueError(f"its part {name} is missing")
        part = self._parts[name]
        if part.file_size > most_bytes or part.compress_size > most_bytes + most_bytes // 100 + 1024:
            raise ValueError(f"its part {name} is larger than the limit of {most_bytes:,} bytes")
        try:
            with self._open() as file:
                file.seek(min(max(part.header_offset, 0), file.seek(0, io.SEEK_END)))
                _, name_bytes, extra_bytes = LOCAL_HEADER.unpack(file.read(LOCAL_HEADER.size))
                file.seek(name_bytes + extra_bytes, io.SEEK_CUR)
                content = file.read(part.compress_size)
            if part.compress_type != zipfile.ZIP_STORED:
                content = zlib.decompressobj(-zlib.MAX_WBITS).decompress(content, part.file_size + 1)
        except (struct.error, zlib.error) as error:
            raise ValueError(f"its part {name} cannot be unpacked") from error
        if len(content) != part.file_size or zlib.crc32(content) != part.CRC:
            raise ValueError(f"its part {name} fails its checksum")
        return content

    def _open(self) -> BinaryIO:
        return io.BytesIO(self._source) if isinstance(self._source, bytes) else self._source.open("rb")
