"""From findings to the answer: can this sensor's data be trusted?"""

from collections.abc import Iterable, Sequence
from datetime import date

from pyrastation.validation.fitting.clearness import LEAST_DAYS, LEAST_HOURS
from pyrastation.validation.results import Baseline, Finding, Fit, Verdict

_RECENT_DAYS = 45


def by_urgency(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    """The ongoing ones, gravest first, and then those that are over, newest first."""

    def rank(finding: Finding) -> tuple[int, int, int]:
        if finding.ongoing:
            return 0, finding.severity != "action", finding.kind.precedence
        return 1, -finding.last.toordinal(), finding.kind.precedence

    return tuple(sorted(findings, key=rank))


def conclude(
    findings: Sequence[Finding],
    fit: Fit,
    baseline: Baseline | None,
    last_clear: date | None,
    today: date,
) -> tuple[Verdict, str]:
    """The verdict and its summary, from findings in order of urgency."""
    first = findings[0] if findings and findings[0].ongoing else None
    if first and first.severity == "action":
        return "action", f"{first.what} {first.advice}"
    if fit.clearness_number is None or last_clear is None:
        return "insufficient_data", (
            f"There are too few clear hours to judge the sensor: {fit.clear_hours} on "
            f"{fit.clear_days} day{'s' * (fit.clear_days != 1)}, where it takes {LEAST_HOURS} on "
            f"{LEAST_DAYS} days. Keep logging, or import older records."
        )
    if first:
        return "watch", f"{first.what} {first.advice}"
    if (today - last_clear).days > _RECENT_DAYS:
        return "ok", (
            f"No fault shows, though the gain could last be checked on {last_clear}, the last "
            "clear day with a high sun. There is nothing to do."
        )
    if baseline and baseline.frozen:
        return (
            "ok",
            "The sensor agrees with its baseline, and no fault shows. There is nothing to do.",
        )
    return "ok", (
        "The sensor follows the clear sky, and no fault shows. Once you trust a period, freeze it "
        "with `pyrastation baseline`, so that drift is judged against it."
    )
