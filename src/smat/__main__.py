"""`python -m smat`."""

from smat._command.main import main

raise SystemExit(main())
