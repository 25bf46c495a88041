"""How far each witness strays from a sound sensor. All in log ratio, so 0.01 is about 1 %."""

from dataclasses import dataclass, replace

from pyrastation.validation.results import WitnessName
from pyrastation.validation.witnesses.comparisons import Method


@dataclass(frozen=True)
class Noise:
    witness: WitnessName
    # Standard deviations of what neighbouring days share.
    weather: float  # For a few days.
    wander: float  # For months.
    season: float  # Of each term of a yearly harmonic, until the site's own is known.
    bias: tuple[float, float]  # For ever: downwards, and upwards.
    calmest: float  # The least that those three are scaled by, at a site with steady days.
    # Limits.
    least: float  # The smallest change that is reported,
    serious: float  # and the smallest that can call for action.
    plausible: tuple[float, float]  # A level outside is suspect, with no change to go by.
    possible: tuple[float, float]  # A level outside is wrong.
    # The shares of the site's usual slope against air mass, and of each day's excess over that,
    # which are taken out of a day's level. A full Langley extrapolation would add noise.
    usual_slope: float = 0.0
    own_slope: float = 0.0

    @property
    def is_sky(self) -> bool:
        return self.witness == "clear_sky"

    @property
    def rises_by_itself(self) -> bool:
        """Snow on the ground lifts a sensor over any modelled sky, but not over another sensor."""
        return self.witness in ("clear_sky", "satellite")

    def widened(self, by: float) -> "Noise":
        """The same witness, for a level that it knows less well."""
        bias, plausible, possible = (
            (by * low, by * high) for low, high in (self.bias, self.plausible, self.possible)
        )
        return replace(self, bias=bias, plausible=plausible, possible=possible)


_BESIDE = Noise(
    "sensor",
    weather=0.002,
    wander=0.004,
    season=0.004,
    bias=(0.015, 0.015),
    calmest=0.6,
    least=0.018,
    serious=0.045,
    plausible=(-0.04, 0.04),
    possible=(-0.08, 0.08),
)
_CLOSURE = replace(_BESIDE, witness="closure", least=0.011).widened(1.25)

NOISE = {
    # Haze can hold a level a third low for a season, but it cannot raise one.
    Method.CLEAR_SKY: Noise(
        "clear_sky",
        weather=0.009,
        wander=0.011,
        season=0.014,
        bias=(0.05, 0.03),
        calmest=0.8,
        least=0.03,
        serious=0.07,
        plausible=(-0.135, 0.085),
        possible=(-0.48, 0.15),
        usual_slope=0.5,
        own_slope=0.45,
    ),
    Method.SATELLITE_CLEAR: Noise(
        "satellite",
        weather=0.005,
        wander=0.007,
        season=0.006,
        bias=(0.025, 0.022),
        calmest=0.8,
        least=0.02,
        serious=0.04,
        plausible=(-0.06, 0.05),
        possible=(-0.16, 0.12),
        usual_slope=0.7,
    ),
    Method.SATELLITE_ALL: Noise(
        "satellite",
        weather=0.015,
        wander=0.022,
        season=0.022,
        bias=(0.08, 0.06),
        calmest=0.8,
        least=0.12,
        serious=0.25,
        plausible=(-0.19, 0.15),
        possible=(-0.4, 0.35),
    ),
    Method.BESIDE: _BESIDE,
    Method.TRANSPOSED: replace(
        _BESIDE, weather=0.008, wander=0.012, season=0.02, least=0.03, serious=0.07
    ).widened(2.5),
    Method.CLOSURE_SUNNY: _CLOSURE,
    Method.CLOSURE_DULL: replace(_CLOSURE, least=0.018),
    Method.OVERCAST: replace(_CLOSURE, wander=0.005, season=0.006, least=0.02).widened(1.2),
}

# The beam feels haze about four times as much as global irradiance does.
DIRECT_SKY = replace(
    NOISE[Method.CLEAR_SKY].widened(3),
    weather=0.03,
    wander=0.035,
    season=0.05,
    least=0.1,
    serious=0.25,
)
