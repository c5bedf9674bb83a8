"""``python -m aaviz`` is the ``aaviz`` command."""

from .cli import main

raise SystemExit(main())
