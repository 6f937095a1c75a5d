"""The colours that all pictures share."""

INK = "#1b1b1f"
GREY_INK = "#555a63"
FAINT = "#9aa0aa"  # what is off the path
FAINT_FILL = "#f6f7f9"
PATH = "#1f5fa8"  # the path of a derivation, and whatever else comes first in a picture
PATH_FILL = "#e9f1fb"
SECOND = "#c77d1a"
MARK = "#b3362b"  # an observed or a critical value
