"""A plan as a fragment of HTML: its figures, and a timeline of who sends when.

It has no script and inherits the page's text colour, so it suits any notebook and any theme.
"""
from __future__ import annotations

from html import escape
from typing import TYPE_CHECKING, Any, Mapping, Sequence

if TYPE_CHECKING:
    from ._plan import Window

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00")
OBJECTIVE_UNITS = {"time": "s", "volume": "Mbit", "energy": "J"}
MOST_LINKS, MOST_WINDOWS, LONGEST_LABEL = 30, 2000, 34
LABEL_PX, AXIS_PX, MARGIN_PX, ROW_PX, TICKS = 230, 440, 30, 20, 4


def _figures(fields: Mapping[str, Any]) -> str:
    parts = [f"<b>Plan: {escape(fields['status'])}</b>"]
    for key, name in [("interference_dbm", "interference"), ("lower_bound_dbm", "lower bound")]:
        if fields.get(key) is not None:
            parts.append(f"{name} {fields[key]:.2f} dBm")
    objective, value = fields["options"].get("objective"), fields.get("objective", {}).get("value")
    if objective in OBJECTIVE_UNITS and value is not None:
        parts.append(f"{objective} {value:.6g} {OBJECTIVE_UNITS[objective]}")
    reason = f"<p>{escape(fields['reason'])}</p>" if fields.get("reason") else ""
    return f"<p>{', '.join(parts)}</p>{reason}"


def _text(x: float, row: int, anchor: str, text: str) -> str:
    return (f'<text x="{x:.1f}" y="{(row + 0.7) * ROW_PX:.1f}" text-anchor="{anchor}">'
            f"{escape(text)}</text>")


def _timeline(windows: Sequence[Window]) -> str:
    links = list(dict.fromkeys((window.sender, window.receiver) for window in windows))
    rows = {link: row for row, link in enumerate(links[:MOST_LINKS])}
    shown = [window for window in windows if (window.sender, window.receiver) in rows]
    del shown[MOST_WINDOWS:]
    transfers = list(dict.fromkeys(window.transfer for window in shown))
    end_s = max(window.end_s for window in windows) or 1
    parts = []
    for tick in range(TICKS + 1):
        x = LABEL_PX + AXIS_PX * tick / TICKS
        parts.append(f'<path d="M{x} 0V{len(rows) * ROW_PX}" stroke="currentColor" opacity=".2"/>')
        parts.append(_text(x, len(rows), "middle", f"{end_s * tick / TICKS:.4g} s"))
    for link, row in rows.items():
        label = " → ".join(link)
        if len(label) > LONGEST_LABEL:
            label = label[:LONGEST_LABEL - 1] + "…"
        parts.append(_text(LABEL_PX - 8, row, "end", label))
    for window in shown:
        title = (f"{window.transfer}: {window.sender} → {window.receiver}, "
                 f"{window.start_s:.6g} to {window.end_s:.6g} s")
        parts.append(
            f'<rect x="{LABEL_PX + AXIS_PX * window.start_s / end_s:.1f}" '
            f'y="{rows[window.sender, window.receiver] * ROW_PX + 3}" height="{ROW_PX - 6}" '
            f'width="{max(1, AXIS_PX * (window.end_s - window.start_s) / end_s):.1f}" '
            f'fill="{COLOURS[transfers.index(window.transfer) % len(COLOURS)]}">'
            f"<title>{escape(title)}</title></rect>")
    width, height = LABEL_PX + AXIS_PX + MARGIN_PX, (len(rows) + 1) * ROW_PX
    picture = (f'<svg viewBox="0 0 {width} {height}" width="{width}" style="max-width: 100%" '
               'fill="currentColor" font-size="12" role="img" aria-label="Who sends when">'
               f"{''.join(parts)}</svg>")
    if len(shown) < len(windows):
        picture += f"<p>This shows {len(shown)} of {len(windows)} windows.</p>"
    return picture


def plan_html(fields: Mapping[str, Any], windows: Sequence[Window]) -> str:
    return f"<div>{_figures(fields)}{_timeline(windows) if windows else ''}</div>"
