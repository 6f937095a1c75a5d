"""What a hypothesis is: its components, their basis, nesting, and the structure language."""
