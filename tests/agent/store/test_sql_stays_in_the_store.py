"""Other packages ask the store by method. import-linter sees imports, but not calls."""

import re
from pathlib import Path

import fogline_agent

AGENT = Path(fogline_agent.__file__).parent
RUNS_SQL = re.compile(r"\.(execute\w*|one)\(|\bstore\.(db\b|table\()")


def test_only_the_store_runs_sql():
    running = {path.relative_to(AGENT) for path in AGENT.rglob("*.py") if RUNS_SQL.search(path.read_text())}
    assert Path("store/database.py") in running
    assert {str(path) for path in running if path.parts[0] != "store"} == set()
