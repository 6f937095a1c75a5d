"""What a report says, before it has a format. Each module gives nodes of a `document`.

`subjects` chooses the module for what is to be reported.
"""
