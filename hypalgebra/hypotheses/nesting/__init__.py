"""How one space lies in another: from bases where sizes are numbers, and else from labels."""
