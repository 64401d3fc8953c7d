import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def datasets():
    folder = os.environ.get("FOGLINE_DATASETS")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs the public data: set FOGLINE_DATASETS to its folder")
    return Path(folder)
