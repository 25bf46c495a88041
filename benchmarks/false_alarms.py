"""How often the checks that need no witness speak at real stations.

Each station is diagnosed every 15 days, as its owner would have lived it. Run it as
`python -m benchmarks.false_alarms [STATION ...]`.
"""

import sys
import tempfile
from collections import Counter
from datetime import timedelta
from pathlib import Path

from benchmarks import stations
from benchmarks.trials import Trial
from pyrastation.db import open_database
from pyrastation.validation.diagnosis.checks import diagnose
from pyrastation.validation.evidence import gather
from pyrastation.validation.kinds import Kind

STRIDE = timedelta(days=15)


def replay(config, first, last):
    """Yield each day of a check with its ongoing findings, gaps aside."""
    site, day = config.site, first + STRIDE
    with open_database(config) as database, database.read() as connection:
        while day <= last:
            end = site.day(day).end
            if evidence := gather(connection, site, config.sensor(), end, end, assume_clear=False):
                findings = diagnose(evidence).findings
                yield day, [found for found in findings if found.ongoing and found.kind != Kind.GAP]
            day += STRIDE


def score(folder, name):
    """The number of checks in a station's healthy period, and the worst finding of each."""
    record = stations.load(name)
    trial = Trial(folder / name, record.site).add(record.frame.ghi)
    checks = [findings for _, findings in replay(trial.config, *record.healthy)]
    worst = (min(findings, key=lambda found: found.severity) for findings in checks if findings)
    return len(checks), Counter((found.severity, found.kind.value) for found in worst)


def main(names):
    print("| Station | Settings chosen on it | Checks | `watch` | `action` | Kinds |")
    print("|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name in names:
            if stations.load(name).healthy:
                checks, alarms = score(Path(folder), name)
                watch, action = (
                    sum(count for (severity, _), count in alarms.items() if severity == wanted)
                    for wanted in ("watch", "action")
                )
                kinds = ", ".join(sorted({kind for _, kind in alarms}))
                chosen = "yes" if name in stations.CHOSEN_ON else "no"
                print(f"| {name} | {chosen} | {checks} | {watch} | {action} | {kinds} |")


if __name__ == "__main__":
    main(sys.argv[1:] or stations.CHOSEN_ON + stations.HELD_OUT)
