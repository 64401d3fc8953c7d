"""An appliance's habits in words, and the page of them all."""

from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from fogline_models.methods.habits.findings import between
from fogline_models.pages import render_report


def lasting(span: dict[str, int] | None) -> str:
    return "" if span is None else between(span["short"], span["long"])


def hours_of(row: dict[str, Any]) -> str:
    if row["cycles"]:
        return "cycles by itself" + (f", with pauses of {lasting(row['pause_s'])}" if row["pause_s"] else "")
    if row["usual_hours"] is None:
        return "too little history"
    weekdays, weekends = (", ".join(intervals) or "not used" for intervals in row["usual_hours"].values())
    return weekdays if weekdays == weekends else f"weekdays {weekdays}; weekends {weekends}"


def render(rows: list[dict[str, Any]], subtitle: str) -> str:
    context = {"rows": rows, "lasting": lasting, "hours_of": hours_of}
    template, zone = Path(__file__).with_name("report.html"), ZoneInfo(rows[0]["timezone"]) if rows else None
    return render_report(template, context, title="Habits", subtitle=subtitle, zone=zone)
