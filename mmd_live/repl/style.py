"""The prompt's colours, from the terminal's own palette so that light and dark both work."""

from prompt_toolkit.styles import Style

STYLE = Style.from_dict(
    {
        "prompt": "ansigreen bold",
        "prompt.alda": "ansimagenta",
        "continuation": "ansibrightblack",
        "hint": "ansibrightblack",
        "hint.current": "ansidefault bold underline",
        "toolbar": "reverse",
        "toolbar.position": "bold",
        "message.notice": "ansiyellow",
        "message.error": "ansired",
        "completion-menu": "bg:ansidefault ansidefault",
        "completion-menu.completion.current": "bg:ansidefault ansidefault bold reverse",
        "completion-menu.meta.completion": "bg:ansidefault ansibrightblack",
        "completion-menu.meta.completion.current": "bg:ansidefault ansidefault",
        "pygments.comment": "ansibrightblack italic",
        "pygments.keyword": "ansimagenta",
        "pygments.keyword.pseudo": "ansimagenta bold",
        "pygments.literal.number": "ansicyan",
        "pygments.literal.string": "ansigreen",
        "pygments.literal.string.interpol": "ansiyellow",
        "pygments.literal.string.symbol": "ansired bold",
        "pygments.name.attribute": "ansiblue",
        "pygments.name.builtin": "ansiblue",
        "pygments.name.class": "ansiblue bold",
        "pygments.name.function": "bold",
        "pygments.name.label": "ansiyellow",
        "pygments.name.variable": "ansiyellow",
    }
)
