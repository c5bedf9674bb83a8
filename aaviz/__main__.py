"""``python -m aaviz`` is the ``aaviz`` command."""

from .commands._main import main

raise SystemExit(main())
