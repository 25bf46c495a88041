"""All that the witnesses say of one sensor, with the best of them leading."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pyrastation.arrays import Floats
from pyrastation.config import DAY, Period
from pyrastation.validation.evidence import Evidence
from pyrastation.validation.results import Gain, WitnessName, WitnessRatios
from pyrastation.validation.witnesses.attribution import Charge
from pyrastation.validation.witnesses.comparisons import Method
from pyrastation.validation.witnesses.isolation import SAME_EVENT
from pyrastation.validation.witnesses.series import LEAST_DAYS, NOW_DAYS
from pyrastation.validation.witnesses.soiling import Sawtooth
from pyrastation.validation.witnesses.track import LEAST_LOADING, Track

STALE_DAYS = 60
Z_95 = 1.96

_DRIFT_A_DAY = 0.001  # By which a sensor may have changed unseen, as when dirt gathers.
_VAGUEST = 0.04  # The error of a mean of so few or such poor days that they check nothing.
_UNDONE = 0.6  # The share of a fault that a recovery takes back.
_SHOWN = 365 * DAY


class Dirt(NamedTuple):
    track: Track
    blocks: list[Sawtooth]


class Panel:
    def __init__(
        self, evidence: Evidence, tracks: Sequence[Track], charges: Sequence[Charge]
    ) -> None:
        self.evidence, self.name = evidence, evidence.sensor.name
        self.tracks = sorted(
            (t for t in tracks if abs(t.loading(self.name)) >= LEAST_LOADING),
            key=lambda track: track.noise.least,
        )
        self.sky = next((track for track in self.tracks if track.noise.is_sky), None)
        self._station_charges = charges
        self.charges = list(self._best_charges())
        """One for each fault, by its best witness; the newest first."""

    def is_ongoing(self, charge: Charge) -> bool:
        """A witness that has fallen silent still accuses, unless another saw a recovery since."""
        if not charge.is_latest:
            return self._is_masked(charge)
        then = charge.track.series.period(charge.departure.latest)
        for track in self.tracks:
            series = track.series
            before, now = series.during(then), series.last(slice(0, len(series)), NOW_DAYS)
            now = slice(max(now.start, series.during(Period(then.end)).start), now.stop)
            if min(before.stop - before.start, now.stop - now.start) >= LEAST_DAYS:
                back = series.change(before, now)
                undone = -back.value / track.loading(self.name, now) / charge.gain.value
                if undone > _UNDONE and abs(back.z) > 2:
                    return False
        return True

    def dirt(self) -> Dirt | None:
        """By the witness that proves the most. A neighbour misses the dirt that it shares."""
        found = [Dirt(t, t.soiling[self.name]) for t in self.tracks if self.name in t.soiling]

        def proven(dirt: Dirt) -> tuple[bool, float]:
            last = dirt.blocks[-1]
            return dirt.track.series.reaches_end(last.days), last.rate - 2 * last.sigma

        return max(found, key=proven, default=None)

    def gain(self) -> tuple[Gain | None, bool]:
        """The gain by the best witness, and whether that is recent and firm enough to rely on."""
        ongoing = next(filter(self.is_ongoing, self.charges), None)
        candidates = [(track, days) for track in self._unbiased() if (days := self._latest(track))]
        is_checked = any(self._is_fresh(track) for track, _ in candidates)
        if ongoing and self._latest(ongoing.track):
            return self._accused_gain(ongoing), is_checked or self._is_fresh(ongoing.track)
        if not candidates:
            return None, False
        track, days = min(
            candidates, key=lambda each: (not self._is_fresh(each[0]), self._width(*each))
        )
        return self._gain(track, days), is_checked

    @property
    def lacks_sound_witness(self) -> bool:
        """Whether there are recent ratios, but only to a witness that is itself at fault."""
        return any(map(self._is_fresh, set(self.tracks) - set(self._unbiased())))

    def reach(self) -> Iterator[tuple[str, int]]:
        """The modelled series that end well before the sensor's records, with their last days."""
        end = self.evidence.days.start[-1]
        for track in self.tracks:
            if track.noise.witness == "satellite":
                last = int(track.series.start[-1])
                sky_went_on = track.comparison.method == Method.SATELLITE_ALL or (
                    self.sky and self.sky.series.start[-1] > last
                )
                if sky_went_on and end - last > 7 * DAY:
                    yield track.comparison.sensors[1], last

    def ratios(self) -> Iterator[WitnessRatios]:
        for track in self.tracks:
            days = track.series.during(Period(self.evidence.span.end - _SHOWN))
            if days.stop > days.start:
                starts = tuple(track.series.start[days].astype(np.int64).tolist())
                gains = self.daily_gains(track, against_baseline=track.noise.is_sky)
                values = tuple(gains[days].round(4).tolist())
                yield WitnessRatios(witness_name(track), self.label(track), starts, values)

    def daily_gains(self, track: Track, *, against_baseline: bool = True) -> Floats:
        daily = track.daily(against_baseline=against_baseline)
        return np.asarray(np.exp(daily / track.loading(self.name)))

    def label(self, track: Track) -> str:
        """The witness, as a sentence would name it."""
        method, sensors = track.comparison
        others = " and ".join(name for name in sensors if name != self.name)
        if method == Method.CLEAR_SKY:
            baseline = "the baseline" if track.baseline.is_frozen else "the proposed baseline"
            return baseline if track.baseline.is_plausible else "the clear sky"
        return {
            Method.SATELLITE_CLEAR: f"the clear sky of the series {others}",
            Method.SATELLITE_ALL: f"the all-sky series {others}",
            Method.CLOSURE_SUNNY: f"the closure with {others} in sunshine",
            Method.CLOSURE_DULL: f"the closure with {others} under cloud",
            Method.OVERCAST: f"sensor {others} under overcast",
        }.get(method, f"sensor {others}")

    def _best_charges(self) -> Iterator[Charge]:
        own = [charge for charge in self._station_charges if charge.sensor == self.name]
        own.sort(key=lambda charge: (bool(charge.rivals), -abs(charge.gain.z)))
        kept: list[Charge] = []
        for charge in own:
            if not any(self._is_same_fault(charge, other) for other in kept):
                kept.append(charge)
        return iter(sorted(kept, key=lambda charge: -charge.period.end))

    def _is_masked(self, charge: Charge) -> bool:
        """Whether the ratio only seemed to recover, as a lasting fault began in another sensor."""
        track, series, departure = charge.track, charge.track.series, charge.departure
        recovered = int(series.start[departure.days.stop])
        end = Period(charge.period.end - SAME_EVENT, recovered + SAME_EVENT)
        now = series.last(track.stretches[-1], NOW_DAYS)
        for other in self._station_charges:
            lasting = other.is_latest and not other.rivals
            if lasting and other.sensor != self.name and other.period.start in end:
                shift = track.loading(other.sensor, now) * other.gain.value
                back = series.change(departure.latest, now).value - shift
                if -shift / departure.size.value > _UNDONE > -back / departure.size.value:
                    return True
        return False

    def _is_same_fault(self, one: Charge, other: Charge) -> bool:
        if one.track is other.track:
            return False
        if self.is_ongoing(one):
            return self.is_ongoing(other)
        return (one.period & other.period).seconds > one.period.seconds / 3

    def _unbiased(self) -> Iterator[Track]:
        """The tracks in which no other party stands accused now."""
        accused = {
            charge.sensor
            for charge in self._station_charges
            if charge.is_latest and charge.sensor != self.name
        }
        for track in self.tracks:
            cleared = any(track.series.reaches_end(each.days) for each in track.departures)
            if not cleared and not accused & {*track.comparison.sensors}:
                yield track

    def _latest(self, track: Track) -> slice | None:
        """The days that show the present instrument at its present level."""
        replaced = max(self.evidence.timeline.times("replacement"), default=Period().start)
        first = track.series.during(Period(replaced)).start
        if len(track.series) - first < LEAST_DAYS:
            return None
        return track.series.last(
            slice(max(first, track.stretches[-1].start), len(track.series)), NOW_DAYS
        )

    def _is_fresh(self, track: Track) -> bool:
        recent = track.series.during(Period(self.evidence.span.end - STALE_DAYS * DAY))
        weight = track.series.weight[recent]
        return len(weight) >= LEAST_DAYS and bool(weight.sum() ** -0.5 <= _VAGUEST)

    def _width(self, track: Track, days: slice) -> float:
        estimate = track.estimate(days)
        age = (self.evidence.span.end - track.series.start[-1]) / DAY
        sigma = (estimate.under + estimate.over) / 2 / abs(track.loading(self.name, days))
        return math.hypot(sigma, _DRIFT_A_DAY * age / 2)

    def _gain(self, track: Track, days: slice) -> Gain:
        estimate, loading = track.estimate(days), track.loading(self.name, days)
        if not track.baseline.is_plausible and track.noise.is_sky and estimate.value < 0:
            # So low a level may be heavy haze, which the usual bias does not allow for.
            estimate = estimate._replace(over=max(estimate.over, min(-estimate.value, 0.3) / Z_95))
        value = estimate.value - self._dirt_now(track) * loading
        bounds = (value - Z_95 * estimate.under, value + Z_95 * estimate.over)
        low, high = sorted(round(math.exp(bound / loading), 3) for bound in bounds)
        witness = witness_name(track, by_baseline=track.baseline.is_vouched)
        checked = self.evidence.site.date_of(track.series.start[-1])
        return Gain(round(math.exp(value / loading), 3), (low, high), witness, checked)

    def _accused_gain(self, charge: Charge) -> Gain:
        """The finding's own value, in an interval that also allows for the witness's bias."""
        track, value = charge.track, math.exp(charge.gain.value)
        gain = self._gain(track, track.series.last(charge.departure.latest, NOW_DAYS))
        margin = math.exp(Z_95 * charge.gain.sigma) if charge.departure.sound else 1
        bounds = [*gain.interval, value / margin, value * margin]
        if charge.rivals:  # The fault may be another's, and then this sensor is right.
            bounds += [1 + side * Z_95 * max(track.noise.bias) for side in (-1, 1)]
        interval = round(min(bounds), 3), round(max(bounds), 3)
        return Gain(round(value, 3), interval, witness_name(track), gain.checked)

    def _dirt_now(self, track: Track) -> float:
        """The log gain that soiling has taken, and that the track's level leaves out."""
        blocks = track.soiling.get(self.name)
        if not blocks or not track.series.reaches_end(blocks[-1].days):
            return 0
        since = Period(int(track.series.start[-1]) + DAY // 2)
        return 0 if self.evidence.timeline.times("cleaning", since) else float(blocks[-1].loss[-1])


def witness_name(track: Track, *, by_baseline: bool | None = None) -> WitnessName:
    if track.noise.is_sky and (track.baseline.is_plausible if by_baseline is None else by_baseline):
        return "baseline"
    return track.noise.witness
