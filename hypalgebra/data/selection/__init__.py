"""From tables and the user's `choices` to the samples of a test.

`one_source` does this for one table, with the rules in `variables`, `grouping`, `adjustment`, `reshaping`
and `levels`. It goes through the rows in `windows`, and counts its `losses`. `several_sources` joins the
samples of a list of tables. `linear_model` fits the `design` of a `formula`.
"""
