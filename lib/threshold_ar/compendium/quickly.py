"""``python -m threshold_ar.compendium.quickly MODULE ...`` is ``python -m MODULE ...``, but starts and ends sooner.

A run has about a hundred processes, each of which spends much of its life importing.
"""

import runpy
import sys

from ..core.startup import spare_imports

if __name__ == "__main__":
    spare_imports()
    runpy.run_module(sys.argv.pop(1), run_name="__main__", alter_sys=True)
