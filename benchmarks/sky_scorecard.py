"""How well the station knows the sky, and what it finds in field data, unaided."""

import json

import pandas as pd

from benchmarks import datasets, skill
from benchmarks.trials import Trial, sun_and_sky, tilted

SURFRAD = {datasets.DESERT_ROCK: datasets.desert_rock, datasets.BONDVILLE: datasets.bondville}


def detection(folder):
    for site, read in ((datasets.LYNGBY, datasets.lyngby), *SURFRAD.items()):
        frame = sun_and_sky(read(), site)
        trial = Trial(folder / site.name, site).add(frame.ghi)
        precision, recall = skill.detection(trial, frame)
        fit = trial.assess().fit
        interval = "{:.3f} to {:.3f}".format(*fit.interval)
        yield (
            site.name,
            f"{precision:.2%}",
            f"{recall:.1%}",
            f"{fit.clearness_number:.3f}",
            interval,
        )


def site_model(folder):
    for site, read in SURFRAD.items():
        errors = skill.next_year(folder / site.name, site, read())
        ratio = errors["site"] / errors["rest2"]
        yield site.name, *(f"{error:.2f}" for error in errors.values()), f"{ratio:.3f}"


def injected(folder):
    """Each fault runs through the second half of the data."""
    for site, read in ((datasets.LYNGBY, datasets.lyngby), *SURFRAD.items()):
        frame = sun_and_sky(read(), site)
        half = len(frame) // 2
        faults = {
            "stamps 20 min late": frame.ghi.shift(freq="20min"),
            "stamps 20 min early": frame.ghi.shift(freq="-20min"),
        }
        for side, azimuth in {"east": 90, "west": 270, "south": 180, "north": 0}.items():
            faults[f"3° tilt to the {side}"] = tilted(frame, 3, azimuth)
        for number, (name, faulty) in enumerate(faults.items()):
            ghi = pd.concat([frame.ghi.iloc[:half], faulty[frame.index[half] :]])
            trial = Trial(folder / f"{site.name}{number}", site)
            trial.freeze(frame.index[0].date(), frame.index[half - 1].date()).add(ghi)
            wanted = ("clock_offset", "tilt")
            found = [f for f in trial.assess().findings if f.kind in wanted and f.ongoing]
            yield name, site.name, ", ".join(f"`{f.kind}` {f.value:g}" for f in found) or "none"


def unaided(folder):
    for name in skill.FIELD_DATA:
        config = skill.imported(folder / name, name)
        result = json.loads(skill.run(config, "validate", "--json"))
        shown = [
            f"`{found['kind']}` {found['value']:g} ({found['from']} to {found['to']})"
            for found in result["findings"]
            if found["kind"] != "gap" and (found["ongoing"] or found["severity"] == "action")
        ]
        yield name, result["clearness_number"], f"`{result['verdict']}`", "; ".join(shown) or "none"
