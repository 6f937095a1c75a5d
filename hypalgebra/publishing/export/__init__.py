"""A test as code that needs no hypalgebra."""
