"""A printed page as a telephone's camera would give it."""

import io

import numpy as np
from PIL import Image, ImageDraw, ImageFilter

MESH = 16  # squares along each side, within which the warp is bilinear


def photograph(page: Image.Image, seed: int) -> bytes:
    """Lay the page on a table, slightly curled, and take it from aside in uneven light. Return a JPEG file.

    The ranges are judgements. The picture is 1,600 to 2,800 pixels long, as messaging programs pass them on.
    """
    random = np.random.default_rng(seed)
    view = random.uniform(1.1, 1.35) * np.array(page.size) + 0.08 * max(page.size)  # in pixels of the page
    size = np.round(view * random.uniform(1600, 2800) / view.max()).astype(int)
    xs, ys = (np.linspace(0, side, MESH + 1).astype(int) for side in size)
    seen = (np.stack(np.meshgrid(xs / size[0], ys / size[1]), axis=-1) - 0.5) * view
    tilt = np.radians(random.uniform(-8, 8)) * min(page.size) / max(page.size)
    seen = seen @ np.array([[np.cos(tilt), -np.sin(tilt)], [np.sin(tilt), np.cos(tilt)]])
    # The far edge is up to a sixth shorter than the near one.
    seen /= 1 + seen @ (random.uniform(-0.17, 0.17, 2) / max(page.size))[:, None]
    curl = random.uniform(-0.003, 0.003, 2) * max(page.size)
    knots = seen + curl * np.cos(np.pi * seen[..., ::-1] / max(page.size) + random.uniform(-1, 1, 2))
    knots += np.array(page.size) / 2
    quads = np.concatenate([knots[:-1, :-1], knots[1:, :-1], knots[1:, 1:], knots[:-1, 1:]], axis=-1)
    mesh = [
        ((int(xs[column]), int(ys[row]), int(xs[column + 1]), int(ys[row + 1])), quads[row, column].tolist())
        for row in range(MESH)
        for column in range(MESH)
    ]
    table = tuple((random.uniform(30, 200) * np.array([1, *random.uniform(0.6, 1, 2)])).astype(int).tolist())
    lens = ImageFilter.GaussianBlur(float(random.uniform(0.35, 0.7) * view[0] / size[0]))
    taken = page.filter(lens).transform(
        size.tolist(), Image.Transform.MESH, mesh, Image.Resampling.BILINEAR, fillcolor=table
    )
    levels = np.asarray(taken) * np.asarray(_light(random, taken.size))[..., None]
    levels *= random.uniform(0.82, 1, 3).astype(np.float32)  # the lamp's colour
    levels += random.uniform(1, 5) * random.standard_normal((*levels.shape[:2], 1), np.float32)
    file = io.BytesIO()
    Image.fromarray(levels.clip(0, 255).astype(np.uint8)).save(file, "JPEG", quality=int(random.integers(65, 93)))
    return file.getvalue()


def _light(random: np.random.Generator, size: tuple[int, int]) -> Image.Image:
    """Return the share of full light at each pixel: uneven, and with the shadow of a hand."""
    shadow = Image.new("L", (160, 120), 255)
    corner = random.uniform(-30, 100, 2)
    ImageDraw.Draw(shadow).ellipse([*corner, *corner + random.uniform(40, 90, 2)], int(random.integers(140, 240)))
    uneven = Image.fromarray(random.uniform(0.6, 1, (3, 4)).astype(np.float32)).resize(shadow.size)
    light = np.asarray(uneven) * np.asarray(shadow.filter(ImageFilter.GaussianBlur(random.uniform(1, 5)))) / 255
    return Image.fromarray(light).resize(size, Image.Resampling.BILINEAR)
