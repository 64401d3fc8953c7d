"""One HTML file that needs nothing else, and whose policy lets nothing else run."""

import base64
import hashlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from fogline_models.pages.templating import environment

STATIC = Path(__file__).parent / "static"
STYLES = ("vendor/uPlot.min.css", "fogline.css", "charts.css")
SCRIPTS = ("vendor/uPlot.iife.min.js", "charts.js")
"""What every page loads, in this order, from `STATIC`."""


def render_report(
    template: Path,
    context: Mapping[str, Any],
    *,
    title: str,
    subtitle: str = "",
    zone: ZoneInfo | None = None,
    assets: Sequence[Path] = (),
) -> str:
    """The fragment `template` as a whole page, to be saved as UTF-8. `assets` adds .css and .js files."""
    pages = environment(zone or ZoneInfo("UTC"), template.parent)
    files = [*(STATIC / name for name in STYLES + SCRIPTS), *assets]
    styles = [file.read_text("utf-8") for file in files if file.suffix == ".css"]
    scripts = [file.read_text("utf-8") for file in files if file.suffix == ".js"]
    policy = (
        f"default-src 'none'; img-src data:; style-src {_hashes(styles)}; script-src {_hashes(scripts)}; "
        "base-uri 'none'; form-action 'none'"
    )
    return pages.get_template("kit/report.html").render(
        title=title,
        subtitle=subtitle,
        policy=policy,
        styles=styles,
        scripts=scripts,
        body=pages.get_template(template.name).render(context),
    )


def _hashes(sources: Sequence[str]) -> str:
    digests = (hashlib.sha256(source.encode()).digest() for source in sources)
    return " ".join(f"'sha256-{base64.b64encode(digest).decode()}'" for digest in digests)
