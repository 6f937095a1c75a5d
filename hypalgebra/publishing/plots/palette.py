"""What all pictures share."""

from typing import Any

INK, PATH, FAINT, MARK = "#1b1b1f", "#1f5fa8", "#9aa0aa", "#b3362b"

# Users' text is never read as mathematics.
LITERAL: dict[str, Any] = {"parse_math": False}
