"""Line charts, as SVG and as terminal text."""

import math
from collections.abc import Iterator, Sequence
from html import escape
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from cpn.errors import InputError, Location
from cpn.support.files import write_text
from cpn.support.text import safe

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555")
_MARKS = "*o+x#%@"
_WIDTH, _HEIGHT = 720, 270  # of one chart
_LEFT, _RIGHT, _TOP, _BOTTOM = 72, 24, 40, 48
_LEGEND = 190
_COLUMNS, _ROWS = 60, 12


class Series(NamedTuple):
    name: str
    points: Sequence[tuple[float, float]]


class Chart(NamedTuple):
    """Both axes are linear, and the upright one includes zero."""

    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]


class _Axis(NamedTuple):
    low: float
    high: float
    ticks: list[float]

    def share(self, value: float) -> float:
        return (value - self.low) / (self.high - self.low)


def write_charts(path: Path, charts: Sequence[Chart]) -> None:
    if path.suffix.lower() != ".svg":
        raise InputError("plots are written as SVG", Location(str(path)), "End the name in .svg.")
    write_text(path, charts_svg(charts))


def charts_svg(charts: Sequence[Chart]) -> str:
    """The charts one below another."""
    legend = _LEGEND if any(len(chart.series) > 1 for chart in charts) else 0
    width, height = _WIDTH + legend, _HEIGHT * len(charts)
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12" role="img">',
        f"<title>{_escaped('; '.join(chart.title for chart in charts))}</title>",
        '<rect width="100%" height="100%" fill="white"/>',
    ]
    for number, chart in enumerate(charts):
        lines += [f'<g transform="translate(0 {number * _HEIGHT})">', *_panel(chart), "</g>"]
    return "\n".join([*lines, "</svg>", ""])


def chart_lines(chart: Chart) -> Iterator[str]:
    """The chart in ASCII, which looks the same in any terminal or pipe."""
    across, up = _axes(chart)
    rows = (len(up.ticks) - 1) * max(1, round(_ROWS / (len(up.ticks) - 1)))
    grid = [[" "] * (_COLUMNS + 1) for _ in range(rows + 1)]
    for number, series in reversed(list(enumerate(chart.series))):
        spots = [(across.share(x) * _COLUMNS, up.share(y) * rows) for x, y in series.points]
        for (x0, y0), (x1, y1) in pairwise([*spots, *spots[-1:]]):
            steps = max(1, math.ceil(abs(x1 - x0)))
            for step in range(steps):
                x, y = x0 + (x1 - x0) * step / steps, y0 + (y1 - y0) * step / steps
                grid[round(y)][round(x)] = _MARKS[number % len(_MARKS)]
    labels = {round(up.share(tick) * rows): _label(tick) for tick in up.ticks}
    margin = max(map(len, labels.values())) + 2
    yield safe(f"{chart.title} ({chart.y_label})")
    for row in range(rows, -1, -1):
        yield f"{labels.get(row, ''):>{margin}} |{''.join(grid[row])}".rstrip()
    rule, scale = ["-"] * (_COLUMNS + 1), ""
    for tick in across.ticks:
        column = round(across.share(tick) * _COLUMNS)
        rule[column] = "+"
        scale = f"{scale} ".ljust(margin + 2 + column - len(_label(tick)) // 2) + _label(tick)
    yield f"{'':{margin}}  {''.join(rule)}"
    yield safe(f"{scale}  {chart.x_label}")
    if len(chart.series) > 1:
        keys = (f"{_MARKS[n % len(_MARKS)]} {s.name}" for n, s in enumerate(chart.series))
        yield safe(f"{'':{margin}}  {'   '.join(keys)}")


def _panel(chart: Chart) -> Iterator[str]:
    across, up = _axes(chart)
    right, bottom = _WIDTH - _RIGHT, _HEIGHT - _BOTTOM

    def x_of(value: float) -> float:
        return round(_LEFT + across.share(value) * (right - _LEFT), 1)

    def y_of(value: float) -> float:
        return round(bottom - up.share(value) * (bottom - _TOP), 1)

    yield _text(_LEFT, 24, chart.title, 'font-size="14" font-weight="bold"')
    for tick in up.ticks:
        yield f'<path d="M{_LEFT} {y_of(tick)}H{right}" stroke="#e2e2e2"/>'
        yield _text(_LEFT - 8, y_of(tick) + 4, _label(tick), 'text-anchor="end"')
    for tick in across.ticks:
        yield f'<path d="M{x_of(tick)} {bottom}v5" stroke="#555"/>'
        yield _text(x_of(tick), bottom + 18, _label(tick), 'text-anchor="middle"')
    yield f'<path d="M{_LEFT} {_TOP}V{bottom}H{right}" fill="none" stroke="#555"/>'
    yield _text((_LEFT + right) / 2, bottom + 36, chart.x_label, 'text-anchor="middle"')
    turned = 'text-anchor="middle" transform="rotate(-90)"'
    yield _text(-(_TOP + bottom) / 2, 18, chart.y_label, turned)
    for number, series in enumerate(chart.series):
        pen = f'fill="none" stroke="{_COLOURS[number % len(_COLOURS)]}" stroke-width="2"'
        points = " ".join(f"{x_of(x)},{y_of(y)}" for x, y in series.points)
        yield f'<polyline points="{points}" {pen} stroke-linejoin="round"/>'
        if len(chart.series) > 1:
            y = _TOP + 6 + 18 * number
            name = series.name if len(series.name) <= 24 else f"{series.name[:23]}…"
            yield f'<path d="M{right + 16} {y}h18" {pen}/>'
            yield _text(right + 40, y + 4, name)


def _axes(chart: Chart) -> tuple[_Axis, _Axis]:
    xs = [x for series in chart.series for x, _ in series.points] or [0.0]
    ys = [0.0, *(y for series in chart.series for _, y in series.points)]
    return _axis(min(xs), max(xs), widen=False), _axis(min(ys), max(ys), widen=True)


def _axis(low: float, high: float, widen: bool) -> _Axis:
    """Ticks at round numbers. `widen` makes the axis end on ticks."""
    if high - low < 1e-300:
        high = low + max(1.0, abs(low))
    power = 10.0 ** math.floor(math.log10((high - low) / 7))
    step = next(power * n for n in (1, 2, 5, 10) if power * n * 7.001 >= high - low)
    first, last = round(low / step, 9), round(high / step, 9)
    if widen:
        first, last = math.floor(first), math.ceil(last)
        low, high = first * step, last * step
    return _Axis(low, high, [n * step for n in range(math.ceil(first), math.floor(last) + 1)])


def _label(tick: float) -> str:
    return f"{tick:.6g}"


def _text(x: float, y: float, words: str, attributes: str = "") -> str:
    return f'<text x="{x:g}" y="{y:g}" {attributes}>{_escaped(words)}</text>'


def _escaped(words: str) -> str:
    return escape(safe(words))
