"""How well the station judges real measurements: the tables of docs/accuracy.md.

Name some of the parts to run only those: `python -m benchmarks.scorecard healthy soiling`.
"""

import json
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks import closure_trials, fault_pairs, gain_trials, skill, sky_scorecard, stations
from benchmarks.replay import CLEAR_SKY, COMPONENTS, GHI
from benchmarks.stations import CHOSEN_ON, HELD_OUT, NOAA


def table(title, header, rows):
    lines = [header, ["---"] * len(header), *rows]
    text = "\n".join(f"| {' | '.join(map(str, row))} |" for row in lines)
    print(f"\n### {title}\n\n{text}", flush=True)


def share(count, total):
    return f"{100 * count / total:.1f} %" if total else ""


def of(counts, *key, what="found"):
    return f"{counts[*key, what]} of {counts[*key, 'trials']}"


def _in_a_folder(function, *arguments):
    with tempfile.TemporaryDirectory() as folder:
        return function(Path(folder, "station"), *arguments)


def at_each(function, cases, *arguments):
    """By case, what a trial gives for it. Two run at once."""
    with ProcessPoolExecutor(2) as pool:
        jobs = {case: pool.submit(_in_a_folder, function, case, *arguments) for case in cases}
        return {case: job.result() for case, job in jobs.items()}


def in_halves(results):
    """The stations that the settings were chosen on and their sum, then the others and theirs."""
    for title, half in (("**Settings chosen on**", CHOSEN_ON), ("**Held out**", HELD_OUT)):
        part = {name: results[name] for name in half if name in results}
        yield from part.items()
        if len(part) > 1:
            yield title, sum(part.values(), Counter())


def healthy_stations():
    return [name for name in CHOSEN_ON + HELD_OUT if stations.load(name).healthy]


def _healthy_table(title, results):
    header = (
        "Station",
        "Checks",
        "`action`",
        "`watch`",
        "`insufficient_data`",
        "OK's interval holds 1",
    )
    rows = (
        (
            name,
            n["checks"],
            n["action"],
            share(n["watch"], n["checks"]),
            share(n["insufficient_data verdict"], n["checks"]),
            share(n["ok holds"], n["ok"]),
        )
        for name, n in in_halves(results)
    )
    table(title, header, rows)


def healthy():
    _healthy_table("Healthy stations", at_each(gain_trials.healthy, healthy_stations()))


def first_day():
    gains = (0.8, 1.2, 0.88, 1.12)
    results = at_each(gain_trials.wrong_from_the_start, healthy_stations(), gains, 90)
    rows = []
    for name, n in in_halves(results):
        held, trials = (sum(n[gain, key] for gain in gains[:2]) for key in ("holds", "trials"))
        rows.append((name, *(of(n, gain) for gain in gains), share(held, trials)))
    header = ("Station", *(f"× {gain}" for gain in gains), "Interval holds 0.8 or 1.2")
    table("Wrong from the first day", header, rows)


def losses():
    sizes, ramp_sizes = (0.1, 0.05, 0.03), (0.1, 0.05)
    steps, ramps = (
        at_each(gain_trials.steps, NOAA, sizes),
        at_each(gain_trials.ramps, NOAA, ramp_sizes),
    )
    header = (
        "Station",
        *(f"Step of {size:.0%}" for size in sizes),
        "`action` at 10%",
        *(f"Ramp to {size:.0%}" for size in ramp_sizes),
    )
    rows = (
        (
            name,
            *(of(n, size) for size in sizes),
            of(n, 0.1, what="action"),
            *(of(slow, size) for size in ramp_sizes),
        )
        for (name, n), (_, slow) in zip(in_halves(steps), in_halves(ramps), strict=True)
    )
    table("Losses against a frozen year", header, rows)


def cloudy():
    rows = (
        ("Its all-sky series" if series else "None", n["trials"], n["found"], n["not ok"])
        for series, n in at_each(gain_trials.cloudy_loss, (False, True)).items()
    )
    table("A fifth lost at Paramaribo", ("Second witness", "Trials", "Found", "Not OK"), rows)


def soiling():
    results = at_each(gain_trials.soiling, ("desert_rock", "bondville", "pilar", "gobabeb"))
    rows = (
        (
            name,
            of(n, "dirty", what="called"),
            f"{min(rates):.2f} to {max(rates):.2f}" if rates else "",
            of(n, "clean", what="called"),
        )
        for name, (n, rates) in results.items()
    )
    table(
        "Soiling",
        ("Station", "Dirty, called soiling", "Rate, % a day", "Clean, called soiling"),
        rows,
    )


def satellite():
    steps = at_each(gain_trials.steps, NOAA, (0.05, 0.03), CLEAR_SKY, 0)
    level = at_each(gain_trials.wrong_from_the_start, NOAA, (0.9, 1.1), 30, CLEAR_SKY, 45, 12)
    alarms = at_each(gain_trials.action_days, NOAA, CLEAR_SKY)
    rows = (
        (
            name,
            of(n, 0.05),
            of(n, 0.03),
            of(n, 0.9),
            of(n, 1.1),
            f"{365 * n['action days'] / n['days']:.1f}",
        )
        for name, n in in_halves({name: steps[name] + level[name] + alarms[name] for name in NOAA})
    )
    header = ("Station", "Step of 5%", "Step of 3%", "× 0.9", "× 1.1", "False `action` days a year")
    table("With a satellite's clear sky", header, rows)


def closure():
    names = closure_trials.STATIONS
    sizes = (("ghi", 0.03), ("ghi", 0.015), ("dhi", 0.03), ("dni", 0.03))
    outcomes = {"found": "Found", "right": "And on it alone", "standing": "Still so on day 30"}
    rows = (
        (name, sensor, f"{loss:.1%}", *(of(n, sensor, loss, what=what) for what in outcomes))
        for name, n in at_each(closure_trials.single, names, sizes).items()
        for sensor, loss in sizes
    )
    table("Closure", ("Station", "Sensor", "Loss", *outcomes.values()), rows)

    outcomes = {
        "trials": "Trials",
        "first": "First still accused",
        "second": "Second accused",
        "third": "Sound third accused",
        "false ok": "False `ok`",
    }
    results = at_each(closure_trials.in_turn, names)
    rows = ((name, *(n[what] for what in outcomes)) for name, n in results.items())
    table("Two components in turn", ("Station", *outcomes.values()), rows)

    untouched = at_each(gain_trials.healthy, ("gobabeb", *names), COMPONENTS, 2)
    _healthy_table("Three untouched components", untouched)
    alarms = at_each(gain_trials.action_days, names, COMPONENTS, 1)
    rows = ((name, n["days"], n["action days"]) for name, n in alarms.items())
    table("The same, asked daily", ("Station", "Days", "With an `action`"), rows)


def leans():
    sizes, outcomes = (5, 3), ("found", "action")
    results = at_each(gain_trials.leans, (*NOAA, *closure_trials.STATIONS, "gobabeb"), sizes)
    rows = (
        (name, *(of(n, size, what=what) for size in sizes for what in outcomes))
        for name, n in in_halves(results)
    )
    table("Leans", ("Station", *(f"{size}° {what}" for size in sizes for what in outcomes)), rows)


def _described(findings):
    shown = (
        f"`{found.kind}` {found.value:g} ({found.first} to {found.last}"
        f"{', ongoing' * found.ongoing})"
        for found in findings
        if found.kind != "gap"
        and (found.ongoing or found.kind in ("gain", "clock_offset") or found.severity == "action")
    )
    return "; ".join(shown) or "none"


def known_faults():
    names = ("petrolina_inmet", "buenos_aires", "jaipur_sitapura", "mumbai_powai")
    results = at_each(gain_trials.whole_record, names, GHI)
    results |= at_each(gain_trials.whole_record, ["penn_state"], CLEAR_SKY)
    rows = (
        (name, f"`{each.verdict}`", _described(each.findings)) for name, each in results.items()
    )
    table("Real faults", ("Station", "Verdict", "Findings"), rows)
    with tempfile.TemporaryDirectory() as folder:
        result = json.loads(skill.run(skill.patras(Path(folder)), "validate", "--json"))
    print("\nPatras:", {found["kind"]: found["value"] for found in result["findings"]})


def pairs():
    results = at_each(fault_pairs.at_station, fault_pairs.CASES + fault_pairs.BLIND_CASES)
    scores = {
        "is_right": "Right verdict and cause",
        "names_no_other": "No other `action`",
    }
    rows = (
        (
            f"{name}, from {first:%B %Y}",
            *(f"{sum(getattr(each, score) for each in part)} of {len(part)}" for score in scores),
            *(_both_named(part, together=together) for together in (False, True)),
        )
        for (name, first), part in results.items()
    )
    header = ("Station", *scores.values(), "Both named, in turn", "Both named, together")
    table("Pairs of faults", header, rows)
    for (name, _), part in results.items():
        for each in (each for each in part if not (each.is_right and each.names_no_other)):
            faults = (" with " if each.together else ", then ").join(each.faults)
            print(f"{name}: {faults} gave {each.verdict} {each.ongoing}")


def _both_named(results, *, together):
    named = [each.names_both for each in results if each.together == together]
    return f"{sum(named)} of {len(named)}"


def sky():
    parts = {
        "Clear sky": (
            sky_scorecard.detection,
            "Site",
            "Called clear, with DNI over 200",
            "Of pvlib's, found",
            "Clearness number",
            "95 %",
        ),
        "Site model": (
            sky_scorecard.site_model,
            "Site",
            "`ashrae`",
            "`ashrae_fitted`",
            "`site`",
            "Ineichen",
            "REST2",
            "`site` / REST2",
        ),
        "Clocks and leans": (sky_scorecard.injected, "Fault", "Site", "Finding"),
        "Field data": (sky_scorecard.unaided, "Data", "Clearness number", "Verdict", "Findings"),
    }
    for title, (measure, *header) in parts.items():
        with tempfile.TemporaryDirectory() as folder:
            table(title, header, list(measure(Path(folder))))


PARTS = (
    healthy,
    first_day,
    losses,
    cloudy,
    soiling,
    satellite,
    closure,
    known_faults,
    pairs,
    leans,
    sky,
)


def main(names):
    if not stations.DATA.is_dir():
        sys.exit("This needs the measured data sets: set PYRASTATION_DATA.")
    for part in PARTS:
        if not names or part.__name__ in names:
            part()


if __name__ == "__main__":
    main(sys.argv[1:])
