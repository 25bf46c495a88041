"""How well the station judges real measurements, untouched and with faults put in."""

import json
import tempfile
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import datasets, skill
from benchmarks.trials import Trial, between, current_loss, loss_trials, sun_and_sky, tilted

SURFRAD = {datasets.DESERT_ROCK: datasets.desert_rock, datasets.BONDVILLE: datasets.bondville}
ONSETS = [date(2024, month, day) for month in range(1, 13) for day in (1, 15)][:-1]
STEPS = {0.10: lambda days: 0.90, 0.05: lambda days: 0.95, 0.03: lambda days: 0.97}
RAMP_DAYS = 180


def table(title, header, rows):
    lines = [header, ["---"] * len(header), *rows]
    print(
        f"\n### {title}\n\n" + "\n".join(f"| {' | '.join(map(str, row))} |" for row in lines),
        flush=True,
    )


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


def untouched(folder, site, baseline=2023, judged=2024):
    """Days with an ongoing gain finding, by severity. Judging 2023 swaps the two years."""
    ghi = SURFRAD[site]().ghi
    if judged < baseline:
        early = between(ghi, site, date(judged, 1, 1), 365)
        ghi = between(ghi, site, date(baseline, 1, 1), 366)
        judged += 2
        early = early.set_axis(early.index + timedelta(days=731))
        ghi = ghi.combine_first(early)
    trial = Trial(folder, site).freeze(date(baseline, 1, 1), date(baseline, 12, 31)).add(ghi)
    days = defaultdict(int)
    for day in range((date(judged + 1, 1, 1) - date(judged, 1, 1)).days):
        for found in trial.findings("gain", date(judged, 1, 1) + timedelta(days=day)):
            days[found.severity] += found.ongoing
    return days["action"], days["watch"]


def first_found(trial, onset, days):
    return next((day for day in days if current_loss(trial, onset, day)), None)


def losses(folder, site):
    ghi, results = SURFRAD[site]().ghi, defaultdict(list)
    for loss, onset, trial in loss_trials(folder, site, ghi, ONSETS, STEPS, days=90):
        found = current_loss(trial, onset, 30)
        sized = bool(found) and abs(1 - found.value - loss) <= 0.04
        days = [
            day
            for day in (5, 10, 15, 20, 30, 45, 60, 90)
            if (onset + timedelta(day - 1)).year == 2024
        ]
        results[loss].append((bool(found), sized, first_found(trial, onset, days) or np.inf))
    rows = []
    for loss, trials in results.items():
        found, sized, delay = np.array(trials).T
        typical = np.median(delay)
        counts = (f"{int(n.sum())} of {len(trials)}" for n in (found, sized, delay <= 90))
        rows.append(
            (site.name, f"{loss:.0%}", *counts, f"{typical:.0f}" if typical <= 90 else "over 90")
        )
    return rows


def ramps(folder, site):
    ramp = {"ramp": lambda days: 1 - 0.1 * days / RAMP_DAYS}
    onsets = [date(2024, month, 1) for month in range(1, 8)]
    delays, sizes, drifts = [], [], 0
    for _, onset, trial in loss_trials(folder, site, SURFRAD[site]().ghi, onsets, ramp, RAMP_DAYS):
        delays.append(first_found(trial, onset, range(10, RAMP_DAYS + 1, 10)))
        if found := current_loss(trial, onset, RAMP_DAYS):
            sizes.append(1 - found.value)
            drifts += "drifted" in found.what
    days = [delay for delay in delays if delay]
    return (
        site.name,
        f"{len(sizes)} of {len(onsets)}",
        f"{min(days)} to {max(days)}",
        f"{min(sizes):.1%} to {max(sizes):.1%}",
        f"{drifts} of {len(sizes)}",
    )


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


def main():
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(2) as pool:
        folders = (Path(scratch, str(number)) for number in range(1000))

        def at_both_sites(function, *arguments):
            jobs = [pool.submit(function, next(folders), site, *arguments) for site in SURFRAD]
            return [job.result() for job in jobs]

        header = (
            "Site",
            "Called clear, with DNI over 200",
            "Of pvlib's, found",
            "Clearness number",
            "95 %",
        )
        table("Clear sky", header, detection(next(folders)))
        header = (
            "Site",
            "`ashrae`",
            "`ashrae_fitted`",
            "`site`",
            "Ineichen",
            "REST2",
            "`site` / REST2",
        )
        table("Site model", header, site_model(next(folders)))
        rows = [
            (site.name, *years, *days)
            for years in ((2023, 2024), (2024, 2023))
            for site, days in zip(SURFRAD, at_both_sites(untouched, *years), strict=True)
        ]
        table(
            "False alarms",
            ("Site", "Baseline", "Judged", "Days of `action`", "Days of `watch`"),
            rows,
        )
        header = (
            "Site",
            "Loss",
            "Standing on day 30",
            "And sized within 4 points",
            "Found by day 90",
            "Median days",
        )
        table("Steps", header, [row for rows in at_both_sites(losses) for row in rows])
        header = (
            "Site",
            "Standing on day 180",
            "First found, days",
            "Sized on day 180",
            "Called a drift",
        )
        table("Ramps", header, at_both_sites(ramps))
        table("Injected faults", ("Fault", "Site", "Finding"), sorted(injected(next(folders))))
        table(
            "Field data",
            ("Data", "Clearness number", "Verdict", "Findings"),
            unaided(next(folders)),
        )
        result = skill.patras_calibration(next(folders))
        print(
            "\nPatras: ratio {ratio}, factor {factor} ± {uncertainty}, {series} series".format(
                **result
            )
        )


if __name__ == "__main__":
    main()
