"""Keeps the page's tuning log: sweeps of one board, each with the parts that were fitted.

A new sweep is pending until the user confirms its parts. It then joins the log.

- `actions` receives, confirms and dismisses sweeps.
- `log` turns the log into the load of a match.
- `stored` writes the log as JSON, and reads it back.
- `watcher` detects sweeps that are saved in a folder.
- `view` turns the log and its advice into JSON for the page.
"""
