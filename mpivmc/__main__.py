"""`python -m mpivmc`."""

from .cli import main

raise SystemExit(main())
