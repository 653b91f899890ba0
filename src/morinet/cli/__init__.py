"""The command line: arguments in, results out. It computes nothing."""

from morinet.cli.commands import app, main

__all__ = ["app", "main"]
