"""Parses the options as they are typed, on the command line or into the page.

- `grammar` defines the commands and their options, and parses typed values.
- `keywords` turns parsed options into the keywords of the public calls.
"""
