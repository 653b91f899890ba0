"""The command line: arguments in, results out. The library computes them, and `reporting` words them.

    program       the list of commands, and how errors and warnings reach the user; start here
    commands/     one function for each command, in a module for each job
    model_options the model's file, and the flags that every command has for it
    options       the other flags that several commands share, alone or in groups, as types for their arguments
    arguments     turns the text of those flags into networks, species and numbers
    steps         reading the model and projecting, as several commands do
    results       hands over sentences and tables as they become ready, JSON or CSV at the end, and files
    output        prints a result as text, JSON or CSV
    streams       standard output and standard error, and what happens when they fail
    progress      what `states` prints during a long search
    link_tables   the links that `links` gives, for programs and for people
    deeper        the commands that `explain` proposes
    along         `project` and `links` along a cycle or a run

Adding a command
----------------
1. Write a function in the module of `commands/` whose job it shares, or in a new one. Its name is the command's, and
   its docstring is its `--help`. `commands.steady.states` is the shortest one to copy. End the docstring with a
   paragraph of the line `Example:` or `Examples:` and, indented below it, whole commands on bundled models, such as
   `morinet states toggle`. They are shown unwrapped, and a test runs them.
2. Its first argument is a `Model`, from which `steps.load_network` makes the network. Take further flags from
   `options`, among them a `Format`, and work within `results.results`. For bad input, raise a ModelError. Name each
   step that may take long with `_progress.doing`.
3. Add it to `program._COMMANDS`, and name it and its flags in `docs/reference.md`.

Every command pays for what any of them imports. So reach figures through `mn.plot`, which loads on first use, and
import pandas only for types.
"""

from morinet.cli.program import app, main

__all__ = ["app", "main"]
