"""Delimited text of any length.

`passages` cuts a file into runs of whole lines, and `separators` finds what stands between its cells.
`splitting` is the careful reader, which gives the cells of each line. Where a large file is regular, it lets
the quick reader in `blocks` take a whole passage at once.
"""
