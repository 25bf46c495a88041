"""The trials of the verdict. Each function tries one station, and counts what came of it."""

from collections import Counter
from datetime import date

from benchmarks import stations
from benchmarks.replay import ALL_SKY, GHI, Replay, days, worst, wrong_gains
from benchmarks.trials import between, tilted, with_sun

STRIDE = 15
BASELINES = (0, 30, 365)  # Days frozen.
RAMP_DAYS, LEAN_DAYS = 180, 35
SOILING_RATE, CLEANING_DAYS = 0.2, 30  # Percent a day.


def starts(name, count=4, apart=91):
    """The first healthy day, and the same in the seasons after."""
    return [stations.load(name).healthy[0] + days(apart * turn) for turn in range(count)]


def every_check(first, end):
    return [first + days(number) for number in range(STRIDE, (end - first).days + 1, STRIDE)]


def holds(result, truth):
    return bool(result.gain) and result.gain.interval[0] <= truth <= result.gain.interval[1]


def healthy(folder, name, columns=GHI, seasons=4):
    """Untouched, from each season on, with each baseline."""
    counts, end = Counter(), stations.load(name).healthy[1] + days(1)
    for first in starts(name, seasons):
        replay = Replay(folder / str(first), name, first, columns).live_until(end)
        for length in BASELINES:
            for results in replay.freeze(length).checks(every_check(first + days(length), end)):
                for result in results.values():
                    counts.update(["checks", worst(result), result.verdict + " verdict"])
                    if result.verdict == "ok":
                        counts.update(["ok", "ok holds" * holds(result, 1)])
    return counts


def action_days(folder, name, columns, stride=3):
    """Untouched, with no baseline, checked every few days."""
    first, last = stations.load(name).healthy
    replay = Replay(folder, name, first, columns).live_until(last + days(1))
    dates = [first + days(number) for number in range(stride, (last - first).days, stride)]
    alarms = sum("action" in map(worst, results.values()) for results in replay.checks(dates))
    return Counter({"action days": stride * alarms, "days": stride * len(dates)})


def wrong_from_the_start(folder, name, gains, within, columns=GHI, apart=91, count=4):
    counts = Counter()
    for first in starts(name, count, apart):
        end = first + days(within)
        for gain in gains if end <= stations.load(name).healthy[1] else ():
            replay = Replay(folder / f"{first}-{gain}", name, first, columns).live_until(end, gain)
            for length in (length for length in BASELINES if length < within):
                results = [
                    each["ghi"] for each in replay.freeze(length).checks(every_check(first, end))
                ]
                counts[gain, "trials"] += 1
                counts[gain, "found"] += any(map(wrong_gains, results))
                counts[gain, "holds"] += holds(results[-1], gain)
    return counts


def onsets(replay, after, last, stride=STRIDE):
    """Lives up to each onset in turn."""
    for number in range(after, (last - replay.first).days, stride):
        yield replay.live_until(replay.first + days(number)).end


def is_loss(result):
    return any(found.value < 1 for found in wrong_gains(result))


def steps(folder, name, losses, columns=GHI, baseline=365):
    """The second year of a NOAA station, with a loss from every fifteenth day on."""
    counts = Counter()
    replay = Replay(folder / "sound", name, date(2023, 1, 1), columns).freeze(baseline)
    for onset in onsets(replay, 365, date(2024, 12, 2)):
        for loss in losses:
            trial = replay.branch().live_until(onset + days(30), 1 - loss)
            results = [each["ghi"] for each in trial.checks(every_check(onset, trial.end))]
            counts[loss, "trials"] += 1
            counts[loss, "found"] += any(map(is_loss, results))
            counts[loss, "action"] += worst(results[-1]) == "action"
    return counts


def ramps(folder, name, losses):
    counts = Counter()
    replay = Replay(folder / "sound", name, date(2023, 1, 1)).freeze(365)
    for onset in onsets(replay, 365, date(2024, 7, 3), 60):
        for loss in losses:
            end = onset + days(RAMP_DAYS)
            trial = replay.branch().live_until(end, lambda t, loss=loss: 1 - loss * t / RAMP_DAYS)
            counts[loss, "trials"] += 1
            counts[loss, "found"] += is_loss(trial.now()["ghi"])
    return counts


def cloudy_loss(folder, with_series):
    """A fifth lost at Paramaribo, from each month of its second and third years on."""
    counts, columns = Counter(), ALL_SKY if with_series else GHI
    replay = Replay(folder / "sound", "paramaribo", date(2019, 1, 1), columns).freeze(365)
    for onset in onsets(replay, 365, date(2021, 12, 20), 30):
        trial = replay.branch().live_until(onset + days(60), 0.8)
        results = [each["ghi"] for each in trial.checks(every_check(onset, trial.end))]
        counts.update(trials=1, found=any(map(is_loss, results)))
        counts["not ok"] += results[-1].verdict != "ok"
    return counts


def soiling(folder, name):
    """Half a year from each of eight seasons on, dirty and clean, with the same log."""
    counts, rates = Counter(), []
    for first in starts(name, 8, 75):
        end = first + days(183)
        for rate in (SOILING_RATE, 0):
            replay = Replay(folder / f"{first}-{rate}", name, first).clean_every(CLEANING_DAYS, end)
            replay.live_until(end, lambda t, rate=rate: 1 - rate / 100 * (t % CLEANING_DAYS))
            results = [each["ghi"] for each in replay.checks([*every_check(first, end), end])]
            called = any(f.cause == "soiling" for result in results for f in result.findings)
            counts["dirty" if rate else "clean", "trials"] += 1
            counts["dirty" if rate else "clean", "called"] += called
            rates += [f.soiling.rate for f in results[-1].findings if f.soiling and rate][:1]
    return counts, rates


def leans(folder, name, sizes):
    """A lean from every thirtieth day on, to the east and the west by turns, for five weeks."""
    counts, record = Counter(), stations.load(name)
    frame = with_sun(record.frame, record.site)
    frame = frame[frame.dni.notna() | (frame.zenith > 90)]
    replay = Replay(folder / "sound", name, record.healthy[0])
    for turn, onset in enumerate(onsets(replay, 60, record.healthy[1] - days(LEAN_DAYS), 30)):
        weeks = between(frame, record.site, onset, LEAN_DAYS)
        for size in sizes:
            trial = replay.branch()
            leaning = weeks.assign(ghi=tilted(weeks, size, (90, 270)[turn % 2]))
            trial.record = record._replace(frame=leaning)
            result = trial.live_until(onset + days(LEAN_DAYS)).now()["ghi"]
            found = [f.severity for f in result.findings if f.ongoing and f.kind == "tilt"]
            counts[size, "trials"] += 1
            counts[size, "found"] += bool(found)
            counts[size, "action"] += "action" in found
    return counts


def whole_record(folder, name, columns=GHI):
    """The assessment at its end, with no baseline."""
    index = stations.load(name).frame.index
    replay = Replay(folder, name, index[0].date() + days(1), columns)
    return replay.live_until(index[-1].date()).now()["ghi"]
