"""Λ in blocks of the sample covariance matrix, and a legend from which it can be computed.

blocks         the name of each block, and Λ in those names
centring       which covariance matrix a term uses
columns        the columns V that make a block VᵀAV, in terms of a few standard matrices
from_labels    those columns for symbolic sizes
from_vectors   and for any basis in numbers
block_columns  which of the two a block takes
legend         all of it in words
"""

from .blocks import Notation
from .columns import Name, Phrase, from_to, in_words, when_present
from .from_labels import meanless_label, start_of, vectors_of_graph
from .legend import Entry, legend_of
