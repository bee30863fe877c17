"""Runs the page's web server, on the loopback address only.

- `launch` starts and stops it, for `smat ui`.
- `guard` refuses requests from other users and other pages.
- `routes` maps each URL to an action, a view or a file.
"""
