"""Arguments in, text out. Only this package knows how a flag is spelled.

`main` runs one of the `commands`. They share the flags in `options`, read numbers with `number_lists`, and
write through `output`.
"""
