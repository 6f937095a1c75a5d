"""Tables of data, from files and from Python objects."""
