"""Tables of data, from files and from Python objects.

`sources` tells which kind of source it has been given. Delimited text is split into rows of cells by `text`,
and a spreadsheet by `binary`. `grid` makes a table of such rows, with `header` to find the names and `cells`
to read the numbers. Frames and arrays have their columns already, and go through `objects`.
"""
