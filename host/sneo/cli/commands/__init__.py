"""One module per subcommand, named after it. `sneo.cli` finds them.

A module's docstring is its help. It has `configure(parser)` and `run(arguments) -> int`, and
imports anything heavy inside `run`, since `sneo --help` imports them all.
"""
