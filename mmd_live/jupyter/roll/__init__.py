"""What a cell scheduled, as a piano roll beside a short table."""

from base64 import b64encode
from html import escape

from mmd_live.jupyter.roll.drawing import draw
from mmd_live.jupyter.roll.grid import LEFT, Grid
from mmd_live.session.outputs import Scheduled

# Only styles that JupyterLab keeps in an untrusted notebook.
_TEXT = "margin:0;padding:0;background-color:transparent;white-space:pre-wrap;font-size:12px"
_BESIDE = "display:inline-block;vertical-align:top;max-width:100%"


def roll_bundle(scheduled: Scheduled) -> dict[str, str]:
    """JupyterLab hides an untrusted notebook's SVG, unless it is an image inside HTML."""
    text = str(scheduled)
    grid = Grid(scheduled.clip, scheduled.signature)
    svg = draw(scheduled.clip, grid, scheduled.spellings)
    heading, _, table = text.partition("\n")
    rows = escape(table.replace("\n  ", "\n").removeprefix("  "))
    details = f'<pre style="{_TEXT};{_BESIDE};margin-top:4px;opacity:0.8">{rows}</pre>'
    if scheduled.loop and svg:
        # A performer needs to see several loops at once.
        summary = '<summary style="font-size:12px;opacity:0.8">messages</summary>'
        details = f'<details style="{_BESIDE};margin-top:14px">{summary}{details}</details>'
    html = (
        f'<div class="mmd-roll" style="padding:4px 8px">'
        f'<pre style="{_TEXT};font-weight:bold">{escape(heading)}</pre>'
        f"{svg and _picture(svg, grid, scheduled)}{details}</div>"
    )
    return {"text/plain": text, "text/html": html, **({"image/svg+xml": svg} if svg else {})}


def _picture(svg: str, grid: Grid, scheduled: Scheduled) -> str:
    """For the playhead, a loop's says where its cycle lies, in percent of the width."""
    left, span = (100 * x / grid.full_width for x in (LEFT, grid.x(scheduled.clip.length) - LEFT))
    cycle = f' data-loop="{escape(scheduled.loop)}" data-left="{left:.2f}" data-span="{span:.2f}"'
    source = f"data:image/svg+xml;base64,{b64encode(svg.encode()).decode()}"
    return (
        f'<span class="mmd-picture" style="{_BESIDE};margin:4px 16px 0 0"'
        f'{cycle if scheduled.loop else ""}><img alt="Piano roll" '
        f'style="display:block;max-width:100%;margin:0" src="{source}"></span>'
    )
