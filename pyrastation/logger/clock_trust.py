"""Whether the wall clock can be believed.

A Raspberry Pi has no clock that runs without power. It boots with the time at which it stopped,
and is stepped forward if a network turns up. So every record is stamped on an epoch, which says
how the clock then stood. Trust is given unless something speaks against it.
"""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any, NamedTuple

from pyrastation.clock import Clock
from pyrastation.config import DAY
from pyrastation.db.events import CLOCK_STEP
from pyrastation.db.logged import ClockEpoch

UNTRUSTED = (
    "The clock may be wrong, so records are marked. Set it, or connect the network, before the "
    "next reboot, and they will be moved to their true times. If you have just set it, set it "
    "once more to confirm the time."
)

SMALL_STEP = 300  # Up to this, a step is a correction and raises no doubt.
_NO_STEP = 0.5
_DRIFT = 200e-6  # Of a poor crystal.
_QUICK_BOOT = 900  # Booting sooner than this after the last record looks like a restored time.
_YEAR_2010 = 1_262_304_000  # Clocks that have lost the time begin before it.
_LONGEST_PAUSE = 3650 * DAY
_REVIEW_SECONDS = 10
_SPANS_KEPT = 20


class Span(NamedTuple):
    """A part of this boot between two steps of the clock, in monotonic seconds."""

    first: float
    last: float
    boot_time: float
    trusted: bool


@dataclass(frozen=True)
class ClockState:
    """What is known about the clock. It is stored with the records, for the next start."""

    boot_id: str
    boot_time: float
    trusted: bool
    time: float  # When it was last read.
    trusted_time: float | None = None  # When it was last read and trusted, in any boot.
    trusted_boot_time: float | None = None  # Where it then stood, if in this boot.
    synchronised: bool = False  # At some time in this boot.
    refuted: tuple[float, ...] = ()  # Boot times that were trusted, and no longer are.
    assumed: bool = False  # Trusted only because a first run has nothing to compare it with.
    stepped: float = 0.0  # The monotonic time of the last step.
    spans: tuple[Span, ...] = ()  # Those before it.

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "ClockState":
        fields = dict(stored)
        single = fields.pop("refuted_boot_time", None)  # As release 0.1 stored it.
        fields["refuted"] = tuple(fields.get("refuted", () if single is None else [single]))
        fields["spans"] = tuple(Span(*span) for span in fields.get("spans", ()))
        return cls(**fields)

    def refutes(self, boot_time: float) -> bool:
        return any(abs(boot_time - wrong) <= SMALL_STEP for wrong in self.refuted)

    @property
    def epoch(self) -> ClockEpoch:
        return ClockEpoch(self.boot_id, self.boot_time, self.trusted)


class Timekeeper:
    """Reads the clock for every thread, and tells `announce(kind, message)` what befalls it."""

    def __init__(
        self, clock: Clock, stored: ClockState | None, announce: Callable[[str, str], None]
    ) -> None:
        self._clock = clock
        self._announce = announce
        self._lock = threading.Lock()
        self._next_review = clock.monotonic()
        same_boot = stored is not None and stored.boot_id == clock.boot_id()
        self.state = stored if stored and same_boot else _after_boot(clock, stored)

    def read(self) -> tuple[ClockEpoch, float]:
        """The present epoch, and the time on it."""
        with self._lock:
            before, uptime = self.state, self._clock.monotonic()
            step = self._clock.boot_time() - before.boot_time
            step = step if abs(step) > _NO_STEP else 0.0
            if step or uptime >= self._next_review:
                self._next_review = uptime + _REVIEW_SECONDS
                self.state = _reviewed(self._clock, before, step)
            state = self.state
        if step:
            direction, size = "forward" if step > 0 else "back", timedelta(seconds=round(abs(step)))
            self._announce(CLOCK_STEP, f"The clock was stepped {direction} by {size}.")
        if state.trusted != before.trusted:
            self.announce_trust()
        return state.epoch, state.boot_time + uptime

    def announce_trust(self) -> None:
        if self.state.trusted:
            self._announce("clock_trusted", "The clock is set. This boot's records move with it.")
        else:
            self._announce("clock_untrusted", UNTRUSTED)


def _after_boot(clock: Clock, stored: ClockState | None) -> ClockState:
    boot_time, now = clock.boot_time(), clock.now()
    trusted_time = stored.trusted_time if stored else None
    state = ClockState(clock.boot_id(), boot_time, False, now, trusted_time, assumed=not stored)
    ran_while_off = stored is None or boot_time > stored.time + _QUICK_BOOT
    return _reviewed(clock, replace(state, trusted=ran_while_off and _is_plausible(state, now)), 0)


def _reviewed(clock: Clock, state: ClockState, step: float) -> ClockState:
    uptime = clock.monotonic()
    boot_time = state.boot_time + step
    now = boot_time + uptime
    earlier = state.trusted_boot_time
    has_strayed = earlier is not None and abs(boot_time - earlier) > SMALL_STEP + _DRIFT * uptime

    if step:
        span = Span(state.stepped, uptime, state.boot_time, state.trusted)
        state = replace(state, stepped=uptime, spans=(*state.spans, span)[-_SPANS_KEPT:])
    # Only what nothing but a person or a battery vouched for can turn out to be wrong.
    may_refute = has_strayed and not state.synchronised

    if clock.is_synchronised():
        trusted, state = True, replace(state, synchronised=True, assumed=False)
    elif step:
        # Whoever sets a doubted clock is believed; a leap of a trusted one is not.
        is_confirmed = abs(step) <= SMALL_STEP or (earlier is not None and not has_strayed)
        is_mended = not state.trusted and _is_plausible(state, now)
        trusted = is_confirmed or is_mended or _is_kept_by_rtc(clock, state, now)
    else:
        trusted = state.trusted or _is_kept_by_rtc(clock, state, now)

    # A first run that is set to another believable date leaves both times in doubt.
    is_contested = state.assumed and now > _YEAR_2010 and 0 < abs(step) < _LONGEST_PAUSE
    if earlier is not None and may_refute and (trusted or is_contested):
        state = replace(state, refuted=tuple({*state.refuted, earlier}))
        if not trusted:
            state = replace(state, trusted_time=None)
    state = replace(state, boot_time=boot_time, trusted=trusted, time=now)
    if not trusted:
        return state
    refuted = tuple(wrong for wrong in state.refuted if abs(wrong - boot_time) > SMALL_STEP)
    return replace(state, trusted_time=now, trusted_boot_time=boot_time, refuted=refuted)


def _is_kept_by_rtc(clock: Clock, state: ClockState, now: float) -> bool:
    return _is_plausible(state, now) and clock.agrees_with_rtc()


def _is_plausible(state: ClockState, now: float) -> bool:
    if state.trusted_time is None:
        return now > _YEAR_2010
    return -SMALL_STEP < now - state.trusted_time < _LONGEST_PAUSE
