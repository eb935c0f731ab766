"""A schedule as a picture."""

import io
import warnings

import numpy as np
from matplotlib import font_manager, style
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from gphh.report.axis import Tick, date_ticks
from gphh.report.outcome import COLOURS, LEGEND, Kind, Outcome, shortened

# Lengths are in inches.
WIDTH, MAX_HEIGHT, LANE, ABOVE, BELOW, MARGIN = 13.0, 40.0, 0.38, 1.05, 0.65, 0.3
LETTER, SMALL_LETTER, SMALLEST_LABELLED_LANE = 0.085, 0.062, 0.14
BAR = 0.74
"""The share of its lane that a bar fills."""
MAX_TICKS = 13
INK, MUTED, GRID, STRIPE = "#1c2430", "#5d6877", "#dde2e8", "#f4f6f9"
WIDE_FONTS = ("Noto Sans CJK JP", "Microsoft YaHei", "Hiragino Sans", "Arial Unicode MS")
"""Where installed, these supply the scripts that Matplotlib's own font lacks."""


def gantt_png(outcome: Outcome, title: str, subtitle: str) -> bytes:
    installed = set(font_manager.get_font_names())
    settings = {
        "text.parse_math": False,
        "font.family": ["DejaVu Sans", *(font for font in WIDE_FONTS if font in installed)],
    }
    picture = io.BytesIO()
    with style.context(["default", settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        draw_gantt(outcome, title, subtitle).savefig(picture, format="png", dpi=140)
    return picture.getvalue()


def draw_gantt(outcome: Outcome, title: str, subtitle: str) -> Figure:
    names = [shortened(name, 30) for name in outcome.lanes]
    plot_height = min(LANE * len(names), MAX_HEIGHT)
    height = ABOVE + plot_height + BELOW
    left = MARGIN + LETTER * max(map(len, names)) + 0.1
    plot_width = WIDTH - left - MARGIN
    figure = Figure(figsize=(WIDTH, height))
    axes = figure.add_axes((left / WIDTH, BELOW / height, plot_width / WIDTH, plot_height / height))
    corner = MARGIN / WIDTH
    figure.text(corner, 1 - 0.42 / height, shortened(title, 70), size=15, weight="bold", color=INK)
    figure.text(
        corner, 1 - 0.70 / height, subtitle, size=10 if len(subtitle) < 150 else 8, color=MUTED
    )

    lane_height = plot_height / len(names)
    _draw_lanes(axes, outcome, names, every=int(np.ceil(SMALLEST_LABELLED_LANE / lane_height)))
    _draw_time(axes, outcome)
    widths = _draw_bars(axes, outcome, plot_width)
    if lane_height >= SMALLEST_LABELLED_LANE:
        _label_bars(axes, outcome, widths)
    kinds = [Kind(kind) for kind in np.unique(outcome.kind)]
    figure.legend(
        handles=[Patch(color=COLOURS[kind][0], label=LEGEND[kind]) for kind in kinds],
        loc="upper right",
        bbox_to_anchor=(1 - corner, 1 - 0.2 / height),
        borderaxespad=0,
        ncols=len(kinds),
        frameon=False,
        fontsize=9,
        handlelength=1.1,
        labelcolor=MUTED,
    )
    return figure


def _draw_lanes(axes: Axes, outcome: Outcome, names: list[str], every: int) -> None:
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.set_yticks(range(0, len(names), every), names[::every], size=9.5, color=INK)
    for lane in np.flatnonzero(outcome.lane_centre % 2 == 0):
        axes.axhspan(lane - 0.5, lane + 0.5, color=STRIPE, linewidth=0, zorder=0)
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0, pad=6)


def _draw_time(axes: Axes, outcome: Outcome) -> None:
    timeline = outcome.book.timeline
    if timeline.origin is not None:
        ticks = _spaced_ticks(outcome)
        axes.set_xticks([tick.at for tick in ticks], [tick.label for tick in ticks])
    pad = (outcome.end - outcome.begin) / 200
    axes.set_xlim(outcome.begin - pad, outcome.end + pad)
    axes.tick_params(axis="x", labelsize=9, labelcolor=MUTED)
    axes.grid(axis="x", color=GRID)
    axes.set_axisbelow(True)
    caption = timeline.unit or "time"
    if timeline.origin is not None:
        first = timeline.clock(outcome.begin, starting=True)
        caption = (
            f"{timeline.text(float(first))} to {timeline.text(float(timeline.clock(outcome.end)))}"
        )
        caption += ", working hours only" if timeline.calendar else ""
    axes.set_xlabel(caption, size=8.5, color=MUTED, loc="right", labelpad=6)
    if outcome.now is not None and outcome.begin <= outcome.now <= outcome.end:
        axes.axvline(outcome.now, color=INK, linewidth=1.2, zorder=4)
        top = axes.get_xaxis_transform()
        axes.text(outcome.now, 1, "now", transform=top, ha="center", va="bottom", size=9, color=INK)


def _spaced_ticks(outcome: Outcome) -> list[Tick]:
    """The finest level whose labels have room. Dates may be thinned out; times of day may not."""
    room = (outcome.end - outcome.begin) / MAX_TICKS
    for level in date_ticks(outcome.book.timeline, outcome.begin, outcome.end):
        ticks = [tick for tick in level if outcome.begin <= tick.at <= outcome.end - room / 4]
        spaced = ticks[:1]
        for tick in ticks[1:]:
            if tick.at - spaced[-1].at >= room:
                spaced.append(tick)
        if len(ticks) <= len(spaced) * (3 if all(tick.major for tick in ticks) else 1):
            return spaced
    return []


def _draw_bars(axes: Axes, outcome: Outcome, plot_width: float) -> list[float]:
    """Returns how wide each bar is on the page."""
    start, end = outcome.times
    top, bottom = outcome.lane - BAR / 2, outcome.lane + BAR / 2
    corners = np.array([(start, top), (end, top), (end, bottom), (start, bottom)])
    jobs = outcome.instance.job[outcome.bars].tolist()
    shades = (COLOURS[kind] for kind in outcome.kind.tolist())
    widths = (end - start) / (outcome.end - outcome.begin) * plot_width
    bars = PolyCollection(
        list(corners.transpose(2, 0, 1)),
        facecolors=[each[job % len(each)] for each, job in zip(shades, jobs, strict=True)],
        edgecolors="white",
        linewidths=np.where(widths > 0.03, 0.6, 0),
        snap=False,
        zorder=2,
    )
    axes.add_collection(bars, autolim=False)
    return widths.tolist()


def _label_bars(axes: Axes, outcome: Outcome, widths: list[float]) -> None:
    middles = np.mean(outcome.times, axis=0)
    jobs = outcome.instance.job[outcome.bars]
    for job, middle, lane, width in zip(jobs, middles, outcome.lane, widths, strict=True):
        name = outcome.book.jobs[job]
        if width > SMALL_LETTER * min(len(name), 24) + 0.05:
            label = shortened(name, 24)
            axes.text(middle, lane, label, ha="center", va="center_baseline", size=7, color="white")
