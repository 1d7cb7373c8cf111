"""Starting and ending sooner, in a process that is ours alone."""

import atexit
import gc
import sys

_OBJECTS_BETWEEN_COLLECTIONS = 200_000  # the default, 700, makes imports a quarter slower


def spare_imports() -> None:
    """Call before the heavy imports."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # spares the last collection
    # JupyterLab brings this URI checker, which jsonschema then spends over a second loading. We check no URI.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
