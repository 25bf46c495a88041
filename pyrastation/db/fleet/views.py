"""The fleet's views. They are named after the station's own, and so are their columns.

Users build on them, so they are replaced and never dropped: a new column goes at the end.
"""

from pyrastation.db.flags import SUSPECT, UNUSABLE, Flag

# Stations send every step of the factor, the 1 of a replacement too, so no rule is needed here.
# What a station's earlier database said does not apply to the rows of the one that took over.
_FACTOR = """coalesce((SELECT factor FROM pyrastation.calibration AS c
    WHERE (c.station, c.sensor) = (t.station, t.sensor) AND c.time <= t.time
        AND c.generation >= t.generation
    ORDER BY c.time DESC LIMIT 1), 1)"""

# The hours and days of an older pyrastation carry no factor of their own.
_OWN_FACTOR = f"coalesce(t.calibration_factor, {_FACTOR}) AS calibration_factor"

_STORED_FLAGS = """coalesce((
    SELECT CASE WHEN t.time < f.time + f.seconds * interval '1 second' THEN f.flags END
    FROM pyrastation.flag_run AS f
    WHERE (f.station, f.sensor) = (t.station, t.sensor) AND f.time <= t.time
        AND f.generation >= t.generation
    ORDER BY f.time DESC LIMIT 1), 0)"""

_ASSESSED = "LEFT JOIN pyrastation.assessment USING (station, sensor)"
_IS_FAULTY = "coalesce(t.time <@ ANY (fault_periods), false)::integer"
_FAULTY = f"({Flag.FAULTY.value} * {_IS_FAULTY})"

VIEWS = {
    "sensors": "SELECT station, sensor, quantity, tilt, azimuth, modelled FROM pyrastation.sensor",
    "verdicts": f"""
SELECT station, sensor, name, latitude, longitude,
    made AS time, verdict, summary, clearness_number, detail, synced,
    (SELECT max(time) FROM pyrastation.record AS r
        WHERE (r.station, r.sensor) = (s.station, s.sensor)) AS last_record,
    (detail #>> '{{gain,value}}')::float AS gain,
    (detail #>> '{{gain,interval,0}}')::float AS gain_low,
    (detail #>> '{{gain,interval,1}}')::float AS gain_high,
    detail #>> '{{gain,witness}}' AS gain_witness,
    (detail #>> '{{gain,checked}}')::date AS gain_checked,
    detail -> 'checks' AS checks
FROM pyrastation.sensor AS s JOIN pyrastation.station USING (station) {_ASSESSED}
WHERE NOT modelled""",
    "checks": """
SELECT station, sensor, kind, state, reason
FROM pyrastation.assessment,
    jsonb_to_recordset(detail -> 'checks') AS c(kind text, state text, reason text)""",
    "findings": """
SELECT station, sensor, kind, "from" AS first_date, "to" AS last_date, value, severity, ongoing,
    message, cause, witness
FROM pyrastation.assessment,
    jsonb_to_recordset(detail -> 'findings') AS f(kind text, "from" date, "to" date, value float,
        severity text, ongoing boolean, message text, cause text, witness text)""",
    "records": f"""
SELECT station, sensor, time, seconds, irradiance, minimum, maximum, deviation, samples,
    temperature, status,
    {_STORED_FLAGS} | {_FAULTY} AS flags,
    {_STORED_FLAGS} & {UNUSABLE.value} = 0 AS usable,
    {_FACTOR} AS calibration_factor,
    ({_STORED_FLAGS} | {_FAULTY}) & {SUSPECT.value} > 0 AS suspect
FROM pyrastation.record AS t {_ASSESSED}""",
    "hours": f"""
SELECT station, sensor, time, irradiance, coverage, clear, ashrae, cpr, {_OWN_FACTOR},
    flags | {_FAULTY} AS flags
FROM pyrastation.hour AS t {_ASSESSED}""",
    "days": f"""
SELECT station, sensor, time,
    ((time + utc_offset * interval '1 second') AT TIME ZONE 'UTC')::date AS date,
    irradiance, insolation_kwh_m2, coverage, clearness_index, sunshine_hours, {_OWN_FACTOR},
    CASE WHEN fault_periods IS NOT NULL THEN {_IS_FAULTY} END AS faulty_days
FROM pyrastation.day AS t JOIN pyrastation.station USING (station) {_ASSESSED}""",
    "notes": "SELECT station, sensor, time, kind, until, text FROM pyrastation.note",
}
