"""When a wrong gain calls for action: it must be large, sure, and beyond what the sky can do."""

from pyrastation.config import DAY
from pyrastation.validation.witnesses.attribution import Charge

SURE_Z = 4.0
LASTING = 14 * DAY

# In log gain.
GROSS = 0.16  # No sky changes this much overnight and stays so.
_GLARING = 0.35  # This much needs no more days than it takes to see it.
_UNSEEN_STEP, _UNSEEN_DRIFT = 0.05, 0.2  # What haze may do in a season that no one has seen.
_SNOW = 0.04  # What snow on the ground may add to a rise.

_LEAST_DAYS = 5  # With a ratio. Dew or a bird can spoil three.


def is_certain(charge: Charge) -> bool:
    track, departure, noise = charge.track, charge.departure, charge.track.noise
    size, days = abs(charge.gain.value), departure.days.stop - departure.days.start
    if charge.rivals or (days < _LEAST_DAYS and size < _GLARING):
        return False
    if not noise.possible[0] <= track.estimate(departure.latest).value <= noise.possible[1]:
        return True
    if departure.sound is None or abs(charge.gain.z) < SURE_Z:
        return False
    lasting = charge.period.seconds >= LASTING and days > _LEAST_DAYS
    if departure.abrupt and size >= max(GROSS, 2 * noise.serious):
        return lasting or abs(charge.gain.z) >= 1.5 * SURE_Z
    return lasting and size >= _least_serious(charge)


def _least_serious(charge: Charge) -> float:
    track, departure, noise = charge.track, charge.departure, charge.track.noise
    if not noise.is_sky:
        seasonal = noise.rises_by_itself and not (departure.abrupt or track.knows_seasons)
        return noise.serious * (2 if seasonal else 1)
    if not (track.baseline.is_frozen or track.knows_seasons):
        return float("inf")
    unseen = track.unseen(departure.latest) if departure.abrupt or track.knows_seasons else 1
    haze = unseen * (_UNSEEN_STEP if departure.abrupt else _UNSEEN_DRIFT)
    snow = _SNOW if charge.gain.value > 0 else 0
    # Where the sky wanders more than usual, so much more must be lost.
    return float(noise.serious * max(track.series.wander / noise.wander, 1) ** 0.5 + haze + snow)
