"""From a call of the structure language to a hypothesis, and from a space back to a call."""
