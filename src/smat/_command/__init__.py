"""Provides the smat command: it takes arguments, and prints text or JSON.

- `main` is the entry point, and turns errors into messages and an exit status.
- `commands` runs each subcommand.
- `files` checks and writes the output files.
- `progress` shows a status line during a long search.
"""
