"""Gets text and numbers out of files, whatever their format.

- `decoding` turns bytes into text, and text into numbers.
- `code_pages` guesses the encoding of text that is not Unicode.
- `archive` lists and reads the files in a folder or a zip.
"""
