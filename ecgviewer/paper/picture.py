"""From the bytes of a picture's file to its pixels."""

import io
import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from PIL import BmpImagePlugin, Image, ImageOps, JpegImagePlugin, PngImagePlugin, TiffImagePlugin, WebPImagePlugin

from ecgviewer.paper.plan import UnreadableError

MOST_PIXELS = 150_000_000  # A3 at 600 dpi has 70 million
WORKING_PIXELS = 20_000_000  # a larger picture is shrunk to this, which still gives A4 over 400 dpi
SHORTEST_SIDE_PX, LONGEST_SIDE_PX = 48, 60_000
_READERS: dict[bytes, Callable[[io.BytesIO], Image.Image]] = {
    b"\x89PNG": PngImagePlugin.PngImageFile,
    b"\xff\xd8": JpegImagePlugin.JpegImageFile,
    b"II": TiffImagePlugin.TiffImageFile,
    b"MM": TiffImagePlugin.TiffImageFile,
    b"BM": BmpImagePlugin.BmpImageFile,
    b"RIFF": WebPImagePlugin.WebPImageFile,
}


class Word(NamedTuple):
    """A word of a page's text, with its first letter's place in shares of the picture's width and height."""

    text: str
    across: float
    down: float


@dataclass(frozen=True)
class Picture:
    """A file's first page as it was decoded, before it is straightened."""

    image: Image.Image  # RGB
    stated_px_per_mm: float | None = None  # often wrong, so it only settles what the grid leaves open
    more_pages: bool = False
    words: tuple[Word, ...] = ()
    wordless: Image.Image | None = None  # a PDF drawn without its text


def decode_image(content: bytes) -> Picture:
    """Decode a PNG, JPEG, TIFF, BMP, WebP or HEIC file to RGB, shrunk to `WORKING_PIXELS`. Raises UnreadableError."""
    reader = next((reader for magic, reader in _READERS.items() if content.startswith(magic)), None)
    if reader is None and content[4:8] == b"ftyp":
        from pi_heif import HeifImageFile

        reader = HeifImageFile
    if reader is None:
        raise UnreadableError("it is not a PNG, JPEG, TIFF, BMP, WebP, HEIC or PDF file")
    try:
        with warnings.catch_warnings(action="ignore"), reader(io.BytesIO(content)) as file:
            check_size(*file.size)
            more_pages = bool(getattr(file, "is_animated", False))
            dpi = float(file.info.get("dpi", (0,))[0])
            image = _on_white(ImageOps.exif_transpose(file))
    except UnreadableError:
        raise
    except Exception as error:  # Pillow's decoders raise nearly every kind on a damaged file
        raise UnreadableError(f"the picture is damaged or cut short ({error})") from error
    shrink = math.ceil(math.sqrt(image.width * image.height / WORKING_PIXELS))
    return Picture(image.reduce(shrink), dpi / 25.4 / shrink if dpi > 0 else None, more_pages)


def check_size(width_px: int, height_px: int) -> None:
    """Raise UnreadableError for a picture that is too large to decode safely, or too small to hold an ECG."""
    size = f"{width_px:,} × {height_px:,} pixels"
    if width_px * height_px > MOST_PIXELS or max(width_px, height_px) > LONGEST_SIDE_PX:
        raise UnreadableError(f"it has {size}; the limit is {MOST_PIXELS:,} in all and {LONGEST_SIDE_PX:,} a side")
    if min(width_px, height_px) < SHORTEST_SIDE_PX:
        raise UnreadableError(f"it has only {size}, too few to hold an ECG")


def _on_white(image: Image.Image) -> Image.Image:
    if image.mode.startswith(("I", "F")):  # Pillow would clip these at 255
        levels = np.nan_to_num(np.array(image, np.float32), copy=False, posinf=0, neginf=0).clip(min=0)
        levels *= 255 / max(float(levels.max()), 1e-6)
        image = Image.fromarray(levels.astype(np.uint8))
    if not image.has_transparency_data:
        return image.convert("RGB")
    page, image = Image.new("RGB", image.size, "white"), image.convert("RGBA")
    page.paste(image, mask=image)
    return page
