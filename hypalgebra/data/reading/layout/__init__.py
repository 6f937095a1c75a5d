"""From rows of cells to a table: which of them are names, which observations, and which neither.

`grid` leads the way. `header` finds the names, with `numeric_names` for those that are numbers. `body` sorts
out comments and notes, and `filling` hands the rest to the columns. `summaries` then finds rows of means, by
`statistics`, `extents` and `row_labels`. `matrix_rows` is for covariance matrices.
"""
