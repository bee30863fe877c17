"""The options as they are typed, on the command line or into the page."""
