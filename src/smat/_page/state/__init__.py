"""Holds the page's state on the server, and runs its searches.

- `workbench` owns the state, with the actions on the fields and the undo history.
- `snapshot` is that state at one moment, as an immutable value.
- `form` converts between the fields and the command's options.
- `request` pairs the fields with their files, and calls the library with them.
- `solve` answers a request, or finds the field that is at fault.
- `background_search` runs a search in a thread that can be cancelled.
- `settings` holds the options for display.
- `uploaded_files` keeps private copies of the input files.
"""
