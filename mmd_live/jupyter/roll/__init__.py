"""What a cell scheduled, as a piano roll beside a short table."""

from base64 import b64encode
from html import escape

from mmd_live.jupyter.roll.drawing import draw
from mmd_live.session.outputs import Scheduled

# Only styles that JupyterLab keeps in an untrusted notebook.
_TEXT = "margin:0;padding:0;background-color:transparent;white-space:pre-wrap;font-size:12px"
_BESIDE = "display:inline-block;vertical-align:top;max-width:100%"


def roll_bundle(scheduled: Scheduled) -> dict[str, str]:
    """JupyterLab hides an untrusted notebook's SVG, unless it is an image inside HTML."""
    text = str(scheduled)
    svg = draw(scheduled.clip, scheduled.signature)
    heading, _, table = text.partition("\n")
    image = svg and (
        f'<img alt="Piano roll" style="{_BESIDE};margin:4px 16px 0 0" '
        f'src="data:image/svg+xml;base64,{b64encode(svg.encode()).decode()}">'
    )
    rows = escape(table.replace("\n  ", "\n").removeprefix("  "))
    html = (
        f'<div class="mmd-roll" style="padding:4px 8px">'
        f'<pre style="{_TEXT};font-weight:bold">{escape(heading)}</pre>'
        f'{image}<pre style="{_TEXT};{_BESIDE};margin-top:4px;opacity:0.8">{rows}</pre></div>'
    )
    return {"text/plain": text, "text/html": html, **({"image/svg+xml": svg} if svg else {})}
