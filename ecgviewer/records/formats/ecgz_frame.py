"""The constants and framing of an `.ecgz` file. They stand apart from the codec, so that a menu needs no SciPy."""

import struct
import zlib

FORMAT = 1
ENDING = ".ecgz"
TRANSFORMS = ("dct", "dst", "fft")
# In %. The default is a judgement: on MIT-BIH it saves 85 % and moves ST by a median of 7 µV.
USUAL_PRD, PRD_RANGE = 3.0, (0.1, 50.0)
CHUNK_SAMPLES = 1 << 15
VERSION = struct.Struct("<H")
FRAME = struct.Struct("<II")  # the length and CRC-32 of the part that follows


def framed(part: bytes) -> bytes:
    """Put the length and the checksum before a part of the file."""
    return FRAME.pack(len(part), zlib.crc32(part)) + part
