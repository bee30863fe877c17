"""Lets the user change the ladder by hand.

- `actions` holds the edits that the scripts can call.
- `edited_match` holds the search's result, and the ladder as it has been edited.
- `sliders` gives each adjustable value a slider, and works out its steps.
"""
