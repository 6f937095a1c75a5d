"""How a column of any length is held: its numbers as `vectors`, and its text as `labels`."""
