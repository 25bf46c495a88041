"""Dirt that returns after each cleaning: its rate, and how often to clean."""

import math
from collections.abc import Iterator

import numpy as np

from pyrastation.config import DAY
from pyrastation.validation.diagnosis.wording import gain_plot
from pyrastation.validation.kinds import Kind
from pyrastation.validation.results import Finding, Soiling
from pyrastation.validation.witnesses.panel import Z_95, Panel, witness_name
from pyrastation.validation.witnesses.soiling import Sawtooth
from pyrastation.validation.witnesses.track import Track

_TOLERATED = 0.01
_SERIOUS = 0.1  # Log loss at present.


def soiling_now(panel: Panel) -> Soiling | None:
    dirt = panel.dirt()
    if dirt and dirt.track.series.reaches_end(dirt.blocks[-1].days):
        return _rate(dirt.blocks[-1])
    return None


def soiling_findings(panel: Panel) -> Iterator[Finding]:
    if not (dirt := panel.dirt()):
        return
    first = None
    for block, following in zip(dirt.blocks, [*dirt.blocks[1:], None], strict=True):
        first = block.days.start if first is None else first
        if not following or following.days.start != block.days.stop:
            yield _finding(panel, dirt.track, slice(first, block.days.stop), block)
            first = None


def _rate(block: Sawtooth) -> Soiling:
    daily = -math.expm1(-block.rate * block.cycle) / block.cycle
    return Soiling(round(100 * daily, 3), max(math.floor(_TOLERATED / daily), 1))


def _finding(panel: Panel, track: Track, days: slice, block: Sawtooth) -> Finding:
    site, period, soiling = panel.evidence.site, track.series.period(days), _rate(block)
    end = panel.evidence.span.end
    cleanings = sorted({*block.recoveries, *panel.evidence.timeline.times("cleaning")})
    # Three cleanings in a row at the advised interval, give or take, have mended it.
    lately = np.diff([*cleanings[-4:], end]).max() / DAY
    ongoing = (
        track.series.reaches_end(days) and block.persists and lately * block.rate > 1.5 * _TOLERATED
    )
    grave = ongoing and block.loss[-1] >= _SERIOUS and cleanings[-1] < period.end
    loss = float(block.loss[-1]) if grave else block.rate * block.cycle
    low, high = (math.exp(-loss * (1 + side * Z_95 * block.sigma / block.rate)) for side in (1, -1))
    undone = "each cleaning" if block.logged >= len(block.recoveries) / 2 else "rain or a cleaning"
    amounts = "is now" if grave else f"over the usual {block.cycle:.0f} days comes to"
    return Finding(
        kind=Kind.GAIN,
        first=site.date_of(cleanings[-1] if grave else period.start),
        last=site.date_of(period.end - 1),
        value=round(math.exp(-loss), 3),
        interval=(round(low, 3), round(high, 3)),
        severity="action" if grave else "watch",
        ongoing=bool(ongoing),
        what=f"Soiling takes {soiling.rate:.2f} % a day until {undone} undoes it. The loss "
        f"{amounts} {100 * -math.expm1(-loss):.1f} %.",
        advice=f"Clean the dome {_every(soiling.cleaning_days)} to keep the loss under 1 %, and "
        "log it (`pyrastation note cleaning`).",
        cause="soiling",
        witness=witness_name(track),
        soiling=soiling,
        plot=gain_plot(panel, track, period),
    )


def _every(days: int) -> str:
    return "every day" if days == 1 else f"every {days} days"
