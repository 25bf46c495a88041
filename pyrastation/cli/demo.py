"""`pyrastation demo`."""

import shlex
import shutil
import sys
from pathlib import Path

import click

from pyrastation import demo
from pyrastation.cli.options import now

_NEXT = (
    ("validate", "the verdict and the fit"),
    ("query --resolution month", "the history"),
    ("predict", "today's clear sky"),
    ("run", "log the simulated instrument live"),
    ("serve", "the dashboard"),
)


@click.command("demo")
@click.argument(
    "folder", metavar="[DIR]", required=False, type=click.Path(file_okay=False, path_type=Path)
)
def command(folder: Path | None) -> None:
    """Run the whole station on a simulated instrument.

    Makes a station in DIR, by default a new ./pyrastation-demo, with four months of simulated
    history. Then the real daemon logs an evening at high speed, validates it, and writes the
    nightly report.

    \b
    Example:
      pyrastation demo
    """
    outcome = demo.run_demo(folder or demo.free_folder(), now())
    fit = outcome.assessment.fit
    fitted = "none"
    if fit.interval:
        low, high = fit.interval
        fitted = f"{fit.clearness_number:.3f} (95 %: {low:.3f} to {high:.3f})"
    click.echo(f"\nTrue clearness number:    {demo.CLEARNESS:.3f}")
    click.echo(f"Fitted clearness number:  {fitted}, from {fit.clear_hours} clear hours")
    click.echo(f"Verdict:                  {outcome.assessment.verdict}")
    click.echo(f"Report:                   {outcome.report}")
    click.echo(f"\nTry next:\n  cd {shlex.quote(str(outcome.config.path.parent))}")
    for arguments, purpose in _NEXT:
        click.echo(f"  {_program()} {arguments:26}# {purpose}")


def _program() -> str:
    """How this user can call us: after `make demo`, the program is not on the PATH."""
    beside_python = Path(sys.executable).with_name("pyrastation")
    on_path = shutil.which("pyrastation") or not beside_python.exists()
    return "pyrastation" if on_path else shlex.quote(str(beside_python))
