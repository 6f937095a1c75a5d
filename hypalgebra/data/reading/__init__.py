"""Tables of data, from files and from Python objects.

`sources` tells which kind of source it has been given. Text is split into rows of cells by `delimited`, and a
workbook by `spreadsheets`. `layout` makes a table of such rows, and `cells` reads its numbers. Frames, arrays
and data sets have their columns already, and go through `objects`.
`columns` holds those of any length.
"""
