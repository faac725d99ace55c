"""The colours of the report."""

# Okabe and Ito's colours, which stay apart under every common colour blindness. No chart uses them for anything else.
CAUSE_COLOURS = {"mech": "#d55e00", "tech": "#e69f00", "ppr": "#0072b2", "other": "#009e73", "unknown": "#8c8c8c"}
INK = "#1d2733"
ACCENT = "#1f3f66"
SECOND = "#aa4499"
MUTED = "#66717e"
BAND = "#d9e2ee"
RULE = "#dde2e8"
