"""An assessment for the terminal."""

import re
import textwrap
from collections.abc import Iterator

from pyrastation.config import Site
from pyrastation.tabular import as_table
from pyrastation.validation.results import Assessment, Finding

_PAST_FINDINGS = 8
_MONTHS = 12


def as_text(result: Assessment, site: Site) -> str:
    parts = (_opening(result, site), _findings(result), _checks(result), _fit(result))
    return "\n\n".join(filter(None, map("\n".join, parts)))


def _wrapped(text: str, indent: str = "") -> list[str]:
    """A command stays on one line, so that it can be pasted."""
    glued = re.sub("`[^`]*`", lambda command: command[0].replace(" ", "\0"), text)
    lines = textwrap.wrap(
        glued,
        88,
        initial_indent=indent,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return [line.replace("\0", " ") for line in lines]


def _opening(result: Assessment, site: Site) -> Iterator[str]:
    title = f"{result.sensor}: {result.verdict.replace('_', ' ').upper()}"
    if (period := result.period) and period.seconds:
        title += f"  ({site.date_of(period.start)} to {site.date_of(period.end - 1)})"
    yield title
    yield from _wrapped(result.summary)


def _checks(result: Assessment) -> Iterator[str]:
    if gain := result.gain:
        low, high = gain.interval
        witness = gain.witness.replace("_", " ")
        value = f"{gain.value:.3f} (95 %: {low:.3f} to {high:.3f})"
        yield f"Gain {value}, by {witness}, on {gain.checked}"
    if passed := [check.kind.subject.lower() for check in result.checks if check.state == "passed"]:
        yield from _wrapped(f"Passed: {', '.join(passed)}.")
    for check in result.checks:
        if check.state == "not_checked" and check.reason not in result.summary:
            yield from _wrapped(f"Not checked: {check.kind.subject.lower()}. {check.reason}")


def _fit(result: Assessment) -> Iterator[str]:
    fit = result.fit
    if fit.interval is None:
        return
    low, high = fit.interval
    yield (
        f"Clearness number {fit.clearness_number:.3f} (95 %: {low:.3f} to {high:.3f}), "
        f"from {fit.clear_hours} clear hours on {fit.clear_days} days"
    )
    if result.cpr_clearness_number is not None:
        yield f"Cross-check by Collares-Pereira–Rabl: {result.cpr_clearness_number:.3f}"
    if baseline := result.baseline:
        state = "Baseline" if baseline.frozen else "Proposed baseline"
        yield f"{state}: {baseline.first} to {baseline.last}"
    scores = [(name, s.mbe, s.rmse, s.nrmse) for name, s in result.models.items()]
    months = [
        (month, part.clearness_number, *(part.interval or (None, None)), part.clear_hours)
        for month, part in result.months.items()
    ]
    for table in (
        as_table(("On clear hours", "MBE W/m²", "RMSE W/m²", "nRMSE %"), scores),
        as_table(("Month", "Clearness", "Low", "High", "Clear hours"), months[-_MONTHS:]),
    ):
        yield "\n" + "".join(table).rstrip()


def _findings(result: Assessment) -> Iterator[str]:
    past = [finding for finding in result.findings if not finding.ongoing]
    past.sort(key=lambda finding: finding.severity != "action")
    for finding in [*(f for f in result.findings if f.ongoing), *past[:_PAST_FINDINGS]]:
        yield _heading(finding)
        if finding is not result.lead:  # The summary has just said it.
            yield from _wrapped(f"{finding.what} {finding.advice}", "    ")
    if len(past) > _PAST_FINDINGS:
        yield f"... and {len(past) - _PAST_FINDINGS} more that are over; --json lists all."


def _heading(finding: Finding) -> str:
    if finding.ongoing:
        return f"[{finding.severity}] {finding.kind}, since {finding.first}"
    until = f" to {finding.last}" if finding.last > finding.first else ""
    return f"[over] {finding.kind}, {finding.first}{until}"
