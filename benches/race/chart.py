"""The race as a picture: Xylon's lead on each workload, on a logarithmic scale."""

from __future__ import annotations

import math
from html import escape

ROW, LEFT, TOP, STEP = 16, 190, 44, 56


def draw(leads: dict[str, float]) -> str:
    """An SVG bar chart. A bar starts at 1x, so a loss points to the left."""
    lowest = min(0, *(math.floor(math.log2(lead)) for lead in leads.values()))
    highest = max(math.ceil(math.log2(lead)) for lead in leads.values())

    def x(ratio: float) -> float:
        return round(LEFT + (math.log2(ratio) - lowest) * STEP, 1)

    width, height = x(2**highest) + 60, TOP + ROW * len(leads) + 8
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}"'
        ' font-family="sans-serif" font-size="11">',
        '<rect width="100%" height="100%" fill="white"/>',
        f'<text x="{LEFT}" y="14" font-size="13">Warm run: speed over the fastest peer</text>',
    ]
    for ratio in (2**power for power in range(lowest, highest + 1)):
        parts.append(f'<path d="M{x(ratio)} {TOP - 6}V{height - 4}" stroke="#ddd"/>')
        parts.append(f'<text x="{x(ratio)}" y="{TOP - 10}" text-anchor="middle">{ratio:g}x</text>')
    for row, (name, lead) in enumerate(leads.items()):
        y, (start, end) = TOP + row * ROW, sorted((x(1), x(lead)))
        colour = "#2a7f62" if lead >= 1 else "#c0392b"
        parts += [
            f'<text x="{LEFT - 8}" y="{y + 10}" text-anchor="end">{escape(name)}</text>',
            f'<rect x="{start}" y="{y}" width="{end - start:.1f}" height="12" fill="{colour}"/>',
            f'<text x="{end + 4:.1f}" y="{y + 10}">{lead:.1f}x</text>',
        ]
    return "\n".join([*parts, "</svg>\n"])
