"""Stacks of data sets, with one item for each pixel, voxel or gene.

`arrays` opens what the user gives, without reading it. `rows` and `matrices` make samples of a batch of
items, each in the manner of an `item_reader`. `opening` chooses between them.
"""
