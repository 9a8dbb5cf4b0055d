"""How a verdict and a sound file look under a cell."""

from base64 import b64encode
from html import escape

from mmd_live.session.outputs import Audio, Verdict

# The sound is saved in the notebook, which would be slow to open with more.
_LARGEST_AUDIO = 32 * 1024 * 1024
_MARKS = "✓✗"
# Only styles that JupyterLab keeps in an untrusted notebook. The two differ in more than colour.
_BOX = "display:inline-block;margin:4px 8px;padding:6px 14px 6px 8px;max-width:90%"
_RIGHT = f"{_BOX};border:2px solid #1fa463;border-radius:24px"
_WRONG = f"{_BOX};border:3px dashed #e0564a"
_MARK = "display:inline-block;width:28px;margin-right:8px;text-align:center;line-height:28px"
_TICK = f"{_MARK};border-radius:14px;background-color:#17804d;color:#fff;font-size:18px"
_CROSS = f"{_MARK};color:#e0564a;font-size:30px"
_DETAIL = "margin:4px 0 0 40px"


def verdict_bundle(verdict: Verdict) -> dict[str, str]:
    text = str(verdict)
    heading, _, details = text.lstrip(f"{_MARKS} ").partition("\n")
    # A terminal's bullets and line breaks are no use in a page, which breaks its own lines.
    differences = (line.removeprefix("- ") for line in details.replace("\n  ", " ").splitlines())
    box, style, mark = (_RIGHT, _TICK, "✓") if verdict.is_right else (_WRONG, _CROSS, "✗")
    html = (
        f'<div class="mmd-verdict" style="{box}">'
        f'<span style="{style};vertical-align:middle">{mark}</span> '
        f'<b style="vertical-align:middle">{escape(heading)}</b>'
        + "".join(f'<div style="{_DETAIL}">{escape(line)}</div>' for line in differences)
        + "</div>"
    )
    return {"text/plain": text, "text/html": html}


def audio_bundle(audio: Audio) -> dict[str, str]:
    name = audio.path.name
    try:
        if audio.path.stat().st_size > _LARGEST_AUDIO:
            return {"text/plain": f"{name} is too long to keep here. Open it in the file browser."}
        sound = b64encode(audio.path.read_bytes()).decode()
    except OSError as failure:
        return {"text/plain": f"{name} cannot be played here: {failure.strerror}."}
    player = f'<audio controls title="{escape(name)}" src="data:audio/wav;base64,{sound}"></audio>'
    return {"text/plain": f"A player for {name}", "text/html": player}
