"""Serves the browser page of `smat ui`, which turns clicks into calls of the library.

It has no mathematics of its own. The scripts call actions by the names of Python methods and of
their parameters, and read the keys of the view.

- `server` starts the web server, guards it and routes its requests.
- `state` holds what the page shows, and runs its searches.
- `editing` changes the ladder by hand.
- `calibration` keeps the tuning log, and watches a folder for new sweeps.
- `view` turns the state into JSON, charts and downloads.
- `static` holds the HTML, the style sheet and the scripts.
"""
