"""`pyrastation demo`."""

import shlex
import shutil
import sys
import textwrap
from collections.abc import Iterator
from pathlib import Path

import click

from pyrastation import demo
from pyrastation.cli.options import now
from pyrastation.validation.kinds import Kind
from pyrastation.validation.results import EvidencePlot

_LABEL_WIDTH, _LINE_WIDTH = 28, 96
_EVIDENCE_DAYS = 6

_NEXT = (
    ("validate", "the verdicts and the findings"),
    ("query --resolution month", "the history"),
    ("predict", "today's clear sky"),
    ("run", "log the simulated instruments live"),
    ("serve", "the dashboard"),
)


@click.command("demo")
@click.argument(
    "folder", metavar="[DIR]", required=False, type=click.Path(file_okay=False, path_type=Path)
)
def command(folder: Path | None) -> None:
    """Run the whole station on two simulated instruments, of which one grows dirty.

    Makes a station in DIR, by default a new ./pyrastation-demo, with four months of simulated
    history. Then the real daemon logs an evening at high speed, validates it, and writes the
    nightly report. What the station found is printed beside the truth.

    \b
    Example:
      pyrastation demo
    """
    outcome = demo.run_demo(folder or demo.free_folder(), now())
    for title, rows in (
        (f"Sensor {demo.SOUND} is kept clean.", _sound(outcome)),
        (f"Sensor {demo.DIRTY} gathers dust between cleanings.", _dirty(outcome)),
    ):
        click.echo(f"\n{title}")
        for label, text in rows:
            head = f"  {label}:".ljust(_LABEL_WIDTH)
            hanging = " " * _LABEL_WIDTH
            click.echo(
                textwrap.fill(text, _LINE_WIDTH, initial_indent=head, subsequent_indent=hanging)
            )
    click.echo(f"\nReport:  {outcome.report}")
    click.echo(f"\nTry next:\n  cd {shlex.quote(str(outcome.config.path.parent))}")
    for arguments, purpose in _NEXT:
        click.echo(f"  {_program()} {arguments:26}# {purpose}")


def _sound(outcome: demo.Outcome) -> Iterator[tuple[str, str]]:
    fit = outcome.sound.fit
    yield "True clearness number", f"{demo.CLEARNESS:.3f}"
    if fit.clearness_number and fit.interval:
        fitted = _estimate(fit.clearness_number, fit.interval)
        yield "Fitted clearness number", f"{fitted}, from {fit.clear_hours} clear hours"
    yield "Verdict", outcome.sound.verdict


def _dirty(outcome: demo.Outcome) -> Iterator[tuple[str, str]]:
    result = outcome.dirty
    finding = next((each for each in result.findings if each.kind is Kind.GAIN), None)
    if gain := result.gain:
        yield "True gain", f"{outcome.true_gain(gain.checked):.3f} on {gain.checked}"
        yield "Gain found", _estimate(gain.value, gain.interval)
    yield "True soiling rate", f"{demo.SOILING_RATE:.2f} % a day"
    if finding and finding.soiling:
        yield "Soiling rate found", f"{finding.soiling.rate:.2f} % a day"
    yield "Verdict", result.verdict
    if finding:
        yield "Finding", finding.what
        if finding.plot:
            yield from _evidence(outcome, finding.plot)
        yield "Cure", finding.advice


def _evidence(outcome: demo.Outcome, plot: EvidencePlot) -> Iterator[tuple[str, str]]:
    """A few of the finding's days, evenly spread."""
    points = list(zip(map(demo.SITE.date_of, plot.x), plot.values, strict=True))
    shown = points[:: -max(len(points) // _EVIDENCE_DAYS, 1)][:_EVIDENCE_DAYS][::-1]
    yield "Evidence", "  ".join(f"{day:%d %b}" for day, _ in shown)
    yield "  Gain seen", "  ".join(f"{value:<6.3f}" for _, value in shown)
    yield "  True gain", "  ".join(f"{outcome.true_gain(day):<6.3f}" for day, _ in shown)


def _estimate(value: float, interval: tuple[float, float]) -> str:
    return f"{value:.3f} (95 %: {interval[0]:.3f} to {interval[1]:.3f})"


def _program() -> str:
    """How this user can call us: after `make demo`, the program is not on the PATH."""
    beside_python = Path(sys.executable).with_name("pyrastation")
    on_path = shutil.which("pyrastation") or not beside_python.exists()
    return "pyrastation" if on_path else shlex.quote(str(beside_python))
