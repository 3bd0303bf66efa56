"""Cost against time as an SVG image, a panel for each case.

It is written directly because Plotly needs a browser to make an image, and `make bench` should run without one.
"""

import math
from html import escape

from benchmarks.contest import CP_SAT, OURS

PANEL_WIDTH = 450
PANEL_HEIGHT = 290
TOP = 62
COLUMNS = 2
LEFT = 58
RIGHT = 24
ABOVE = 28
BELOW = 44
FIRST_SECOND = 0.001
PERCENTS = (0, 1, 3, 10, 30, 100, 300)
# Colours that the colour-blind can tell apart, each with a dash of its own.
STYLES = {"Dueline": ("#0072b2", "none"), "the best other method": ("#d55e00", "7 4"), "CP-SAT": ("#333333", "2 3")}


def svg(results):
    width = COLUMNS * PANEL_WIDTH
    height = TOP + math.ceil(len(results) / COLUMNS) * PANEL_HEIGHT
    parts = [f'<rect width="{width}" height="{height}" fill="white"/>']
    parts.append(_text(LEFT, 24, "Cost above the best found, against time", "start", size=17))
    for index, name in enumerate(STYLES):
        left = LEFT + index * 220
        parts += [_line([(left, 44), (left + 34, 44)], *STYLES[name], width=2.5), _text(left + 42, 48, name, "start")]
    for index, result in enumerate(results):
        row, column = divmod(index, COLUMNS)
        parts.append(f'<g transform="translate({column * PANEL_WIDTH} {TOP + row * PANEL_HEIGHT})">')
        parts += [*_panel(result), "</g>"]
    frame = f'xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}"'
    return "\n".join([f'<svg {frame} font-family="sans-serif">', *parts, "</svg>\n"])


def _panel(result):
    best = min(run.cost for run in result.runs)
    last = max(10 * FIRST_SECOND, *(run.seconds for run in result.runs))
    bottom = PANEL_HEIGHT - BELOW
    right = PANEL_WIDTH - RIGHT

    def across(seconds):
        return LEFT + (right - LEFT) * math.log(max(1, seconds / FIRST_SECOND)) / math.log(last / FIRST_SECOND)

    def down(percent):
        return bottom - (bottom - ABOVE) * min(1, math.log1p(percent) / math.log1p(PERCENTS[-1]))

    yield _text(LEFT, ABOVE - 10, f"{result.name}: {result.jobs} jobs, best cost {best:,.10g}", "start", size=13)
    for percent in PERCENTS:
        yield _line([(LEFT, down(percent)), (right, down(percent))], "#dddddd")
        yield _text(LEFT - 6, down(percent) + 4, f"{'≥' if percent == PERCENTS[-1] else ''}{percent}%", "end")
    for power in range(round(math.log10(FIRST_SECOND)), math.floor(math.log10(last)) + 1):
        yield _line([(across(10**power), ABOVE), (across(10**power), bottom)], "#dddddd")
        yield _text(across(10**power), bottom + 18, f"{10**power:g} s")
    other = min((run for run in result.runs if run.method not in (OURS, CP_SAT)), key=lambda r: r.cost, default=None)
    for style, run in zip(STYLES.values(), (result.by(OURS), other, result.by(CP_SAT)), strict=True):
        if run:
            points = []
            for seconds, cost in [*run.trace, (run.seconds, run.cost)]:
                steps = [points[-1][1]] if points else []
                points += [(across(seconds), y) for y in [*steps, down(100 * max(0, cost - best) / (best or 1))]]
            yield _line(list(dict.fromkeys((round(x), round(y)) for x, y in points)), *style, width=2.5)
            yield f'<circle cx="{points[-1][0]:.0f}" cy="{points[-1][1]:.0f}" r="4" fill="{style[0]}"/>'


def _line(points, colour, dash="none", width=1):
    path = " ".join(f"{x:.0f},{y:.0f}" for x, y in points)
    return f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="{width}" stroke-dasharray="{dash}"/>'


def _text(x, y, words, anchor="middle", size=12):
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" font-size="{size}" fill="#222">{escape(words)}</text>'
