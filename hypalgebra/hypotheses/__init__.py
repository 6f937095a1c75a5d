"""What a hypothesis is: components, bases, terms and nesting. Nothing here reads or writes text."""
