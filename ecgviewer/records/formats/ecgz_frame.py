"""The frame of the file. Light to import."""

import struct
import zlib

FORMAT = 1
ENDING = ".ecgz"
TRANSFORMS = ("dct", "dst", "fft")
USUAL_PRD, PRD_RANGE = 3.0, (0.1, 50.0)
CHUNK_SAMPLES = 1 << 15
VERSION = struct.Struct("<H")
FRAME = struct.Struct("<II")  # the length and CRC-32 of the part that follows


def framed(part: bytes) -> bytes:
    return FRAME.pack(len(part), zlib.crc32(part)) + part
