"""One colour for each channel, in rolls and panels. All are mid-tones, for either theme."""

CHANNEL_COLOURS = (
    *("#2f86eb", "#e8710a", "#1fa463", "#a662e8", "#0fa3b1", "#c79500", "#e0564a", "#6f7bf0"),
    *("#74a01e", "#e0529c", "#b0794a", "#3d9ad1", "#c75fd0", "#2aa58f", "#98932a", "#8a8fa8"),
)
