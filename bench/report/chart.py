# SPDX-License-Identifier: Apache-2.0
"""A bar chart of upload rates, as SVG."""

import math
from html import escape
from statistics import median

from .figures import ASTC_FOOTPRINTS, UPLOADS, Measurement, Results

COLORS = ["#3b6fb6", "#e08a1e", "#3f9b5f"]
WIDTH = 760
LEFT = 120
RIGHT = 60
TOP = 84
BAR_HEIGHT = 9
ROW_GAP = 7


def rate(measurements: list[Measurement], contender: str) -> float:
    return median(1e-6 / each.seconds(contender) for each in measurements) if measurements else 0


def rows_of(all_results: list[Results]) -> list[tuple[str, list[list[Measurement]]]]:
    """Each format's name, and its measurements on each driver."""
    patterns = {f"astc-{footprint}": f"upload/astc-{footprint}/*" for footprint in ASTC_FOOTPRINTS}
    patterns |= {each.name.removeprefix("upload/"): each.name
                 for results in all_results for each in results.matching(*UPLOADS.patterns)}
    rows = [(name, [results.matching(pattern) for results in all_results]) for name, pattern in patterns.items()]
    # An upload that is a plain copy is many times faster, and would flatten the other bars.
    return [(name, cells) for name, cells in rows if any(cells) and name not in ("native-rgba8", "rgba4-swizzled")]


def text(x: float, y: float, words: str, attributes: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" {attributes}>{escape(words)}</text>'


def box(x: float, y: float, width: float, height: float, color: str) -> str:
    return f'<rect x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}" fill="{color}"/>'


def legend(all_results: list[Results]) -> list[str]:
    shapes = []
    x = LEFT
    for results, color in zip(all_results, COLORS):
        shapes += [box(x, 37, 12, BAR_HEIGHT, color), text(x + 17, 46, results.driver)]
        x += 40 + 7 * len(results.driver)
    return [*shapes, box(x, 35, 2, 13, "#222"), text(x + 8, 46, "baseline: libastcenc or storing alone")]


def draw_chart(all_results: list[Results], unit: str) -> str:
    rows = rows_of(all_results)
    fastest = max(rate(cell, contender) for _, cells in rows for cell in cells for contender in ("layer", "baseline"))
    step = next(size * 10 ** power for power in range(9) for size in (1, 2, 5) if size * 10 ** power * 8 >= fastest)
    step_count = math.ceil(fastest / step)
    scale = (WIDTH - LEFT - RIGHT) / (step * step_count)
    row_height = BAR_HEIGHT * len(all_results) + ROW_GAP
    height = TOP + row_height * len(rows) + 8

    shapes = [box(0, 0, WIDTH, height, "#fff"),
              text(LEFT, 22, f"Uploading a 2048x2048 texture, in {unit}", 'font-size="15" font-weight="bold"'),
              *legend(all_results)]
    for tick in range(0, step * step_count + 1, step):
        shapes += [box(LEFT + tick * scale, TOP - 6, 1, height - TOP, "#ddd"),
                   text(LEFT + tick * scale, TOP - 11, str(tick), 'text-anchor="middle"')]
    for index, (name, cells) in enumerate(rows):
        top = TOP + index * row_height
        shapes.append(text(LEFT - 8, top + (row_height - ROW_GAP) / 2 + 4, name, 'text-anchor="end"'))
        for position, (cell, color) in enumerate(zip(cells, COLORS)):
            y = top + position * BAR_HEIGHT
            if cell:
                shapes += [box(LEFT, y, rate(cell, "layer") * scale, BAR_HEIGHT - 1, color),
                           box(LEFT + rate(cell, "baseline") * scale - 1, y, 2, BAR_HEIGHT - 1, "#222")]
    return "\n".join([f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" '
                      'font-family="sans-serif" font-size="12" fill="#222">', *shapes, "</svg>", ""])
