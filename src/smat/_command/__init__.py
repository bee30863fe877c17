"""The smat command: arguments in, text or JSON out."""
