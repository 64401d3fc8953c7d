"""The docs say what the program does."""

import re
import tomllib
from pathlib import Path

import pytest

from fogline_agent.settings import Settings
from fogline_cloud.settings import Settings as CloudSettings
from tests import reference

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def test_the_reference_is_current():
    for path, text in reference.pages().items():
        assert path.read_text() == text, "run `make reference`"


def test_every_command_setting_and_route_is_described():
    found = [*reference.settings(Settings), *reference.settings(CloudSettings)]
    assert [key for key, field in found if not field.description] == []
    assert [name for name, command in reference.commands() if not command.help] == []
    assert [path for _, _, path, operation in reference.routes() if not operation.get("description")] == []


@each_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings}


def test_the_readme_lists_every_page():
    listed = (ROOT / "README.md").read_text()
    assert [page.name for page in (ROOT / "docs").glob("*.md") if f"docs/{page.name}" not in listed] == []


def _keys(node, prefix=""):
    for name, value in node.items():
        tables = value if isinstance(value, list) and value and isinstance(value[0], dict) else None
        yield prefix + name
        for table in tables or ([value] if isinstance(value, dict) else []):
            yield from _keys(table, prefix + name + ("[]." if tables else "."))


def test_the_commands_and_settings_in_examples_exist():
    flags = {name: {o for p in command.params for o in p.opts} for name, command in reference.commands()}
    fields = dict(reference.settings(Settings)) | dict(reference.settings(CloudSettings))
    maps = tuple(f"{key}." for key, field in fields.items() if str(field.annotation).startswith("dict"))
    for page in PAGES:
        for language, block in re.findall(r"```(\w*)\n(.*?)```", page.read_text(), re.DOTALL):
            for line in re.findall(r"^(?:\$ )?(fogline(?:-cloud)? [^|#>\n]*)", block, re.MULTILINE):
                name = max(
                    (name for name in flags if f"{line} ".startswith(f"{name} ")), key=len, default=None
                )
                assert name and set(re.findall(r"(?<= )--[\w-]+", line)) <= flags[name], f"{page}: {line}"
            if language == "toml" and "[[inputs." not in block:  # that one is Telegraf's
                for key in _keys(tomllib.loads(block)):
                    assert key.startswith(maps) or any(each.startswith(key) for each in fields), (
                        f"{page}: {key}"
                    )


def test_the_python_example_finds_its_spike(capsys):
    (example,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/compatibility.md").read_text(), re.DOTALL)
    exec(example)
    assert capsys.readouterr().out.startswith("tank/level rose to 90")
