"""From rows of cells to a table: which of them are names, which observations, and which neither.

`grid` leads the way. `header` finds the names, with `numeric_names` for those that are numbers. `body` sorts
out comments and notes, and `summaries` rows of means, by `statistics` and `row_labels`. `matrix_rows` is for
covariance matrices.
"""
