"""Where the benchmarks find the public recordings."""

import os
import sys
from pathlib import Path

DATA = Path(os.environ.get("FOGLINE_DATASETS", ""))
if "FOGLINE_DATASETS" not in os.environ or not DATA.is_dir():
    sys.exit("Set FOGLINE_DATASETS to the folder of public recordings; docs/benchmarks.md describes it.")
