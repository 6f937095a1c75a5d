"""Readers of users' text. They parse it, and never run it."""
