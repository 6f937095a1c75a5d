"""From text, Python calls and catalog files to hypotheses, and back to names."""
