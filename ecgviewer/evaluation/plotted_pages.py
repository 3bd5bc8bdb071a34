"""Pages in styles that the reader was not tuned on: drawn by Matplotlib, in other fonts, colours and arrangements.

Keep them out of tuning. Once a rule or a network has been changed for their sake, they no longer stand for new styles.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from ecgviewer.dsp.arrays import Floats
from ecgviewer.evaluation.printed_pages import LAYOUTS, PageStyle, PrintedPage, printed_parts

POINTS_PER_MM = 72 / 25.4
FONTS = ("STIXGeneral", "cmss10", "cmtt10", "cmr10")  # they come with Matplotlib
# The bold lines, the fine ones and the paper.
PAPERS = (
    ("#5b8fd9", "#b9d3f5", "white"),
    ("#2a9d9d", "#aadddd", "#f4fffd"),
    ("#b07840", "#e3c9a8", "#fff8e6"),
    ("#9a6fc4", "#dccbee", "white"),
    ("#ff5050", "#ffb8b8", "#fff0f0"),
    ("#707070", "#c8c8c8", "#f6f6f6"),
)


def plot_page(leads_mv: Mapping[str, Floats], fs: float, style: PageStyle) -> PrintedPage:
    """Plot the leads in the style's layout, order, scales and resolution. All else is drawn from its seed."""
    random = np.random.default_rng([style.seed, 1])
    parts, shown_mv = printed_parts(leads_mv, fs, style)
    rows = LAYOUTS[style.layout][0] + len(LAYOUTS[style.layout][2])
    grid_mm = np.array([max(part.x_mm[-1] for part in parts) + 25, style.row_mm * rows + 20]) // 5 * 5
    margins_mm = random.uniform(12, 45, 2)
    size_mm = grid_mm + 2 * margins_mm
    bold, fine, paper = PAPERS[random.integers(len(PAPERS))]
    figure = Figure(tuple(size_mm / 25.4), style.dpi)
    axes = figure.add_axes((*margins_mm / size_mm, *grid_mm / size_mm), facecolor=paper, xticks=[], yticks=[])
    axes.set(xlim=(-20, grid_mm[0] - 20), ylim=(grid_mm[1] - 10, -10))
    for step_mm, colour, weight_mm in ((1, fine, 0.1), (5, bold, random.uniform(0.14, 0.26))):
        look: dict[str, Any] = {"colors": colour, "linewidths": weight_mm * POINTS_PER_MM, "zorder": 0}
        axes.vlines(np.arange(-20, grid_mm[0], step_mm), -10, grid_mm[1], **look)
        axes.hlines(np.arange(-10, grid_mm[1], step_mm), -20, grid_mm[0], **look)
    pen = {"color": random.choice(["black", "#101840", "#303030"]), "linewidth": style.pen_mm * POINTS_PER_MM}
    font: dict[str, Any] = {"family": FONTS[random.integers(len(FONTS))], "size": random.uniform(9, 13)}
    label_mm = random.uniform(0, 6), random.choice([-6, -8, 7])
    for part in parts:
        zero_mm = style.row_mm * (part.row + 0.5)
        axes.plot(part.x_mm, zero_mm - part.height_mm, **pen)
        axes.text(part.x_mm[0] + label_mm[0], zero_mm + label_mm[1], part.label, **font)
        if style.pulse != "none" and not part.x_mm[0]:
            wide_mm = 0.2 * style.mm_per_s
            pulse_mm = np.array([[-2 - wide_mm, -wide_mm, -wide_mm, 0, 0, 2], [0, 0, 1, 1, 0, 0]])
            axes.plot(pulse_mm[0] - 5, zero_mm - style.mm_per_mv * pulse_mm[1], **pen)
    axes.text(-15, -14, f"Speed: {style.mm_per_s:g}mm/s     Gain: {style.mm_per_mv:g}mm/mV     0.05-150Hz", **font)
    axes.text(-15, grid_mm[1] - 3, "Resting ECG, unconfirmed", **font)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return PrintedPage(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"), shown_mv)
