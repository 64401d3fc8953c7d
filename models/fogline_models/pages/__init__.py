"""The templates, style and charts that reports, the gateway's pages and the cloud's pages share.

A fragment starts with `{% import "kit/charts.html" as charts %}`; `kit/parts.html` holds badges and the like.
"""

from fogline_models.pages.report import SCRIPTS, STATIC, STYLES, render_report
from fogline_models.pages.templating import environment

__all__ = ["SCRIPTS", "STATIC", "STYLES", "environment", "render_report"]
