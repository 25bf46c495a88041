"""The SQL views that users may rely on. They are made anew after every migration.

In SQLite a CROSS JOIN fixes the order of the loops. With the sensors outermost, a range of
`unix_time` is a search of the primary key, whether or not the query names a sensor.
"""

from sqlalchemy import Connection

from pyrastation.db.flags import SKY, SUSPECT, UNUSABLE, Flag
from pyrastation.db.records import PER_DEGREE, PER_WATT

_OFFSET = """printf('%s%02d:%02d', CASE WHEN utc_offset < 0 THEN '-' ELSE '+' END,
    abs(utc_offset) / 3600, abs(utc_offset) / 60 % 60)"""


def _standard(pattern: str, time: str) -> str:
    return f"strftime('{pattern}', {time} + utc_offset, 'unixepoch')"


def _iso(time: str) -> str:
    return f"{_standard('%Y-%m-%dT%H:%M:%S', time)} || {_OFFSET}"


def _key(time: str = "t.start") -> str:
    return f"""sensor.name AS sensor, {_iso(time)} AS time, {time} AS unix_time,
    {_standard("%Y-%m-%d", time)} AS date"""


def _from(table: str) -> str:
    return f"""site CROSS JOIN sensor
    CROSS JOIN {table} AS t ON site.id = 1 AND t.sensor_id = sensor.id"""


# A record's factor, as `Timeline.factor_at` gives it. Hours and days carry their own.
_FACTOR = """coalesce((SELECT CASE WHEN NOT EXISTS (SELECT 1 FROM note AS n
        WHERE n.sensor_id = c.sensor_id AND n.kind = 'replacement'
            AND n.start > c.start AND n.start <= t.start) THEN factor END
    FROM calibration AS c
    WHERE c.sensor_id = t.sensor_id AND c.start <= t.start ORDER BY c.start DESC LIMIT 1), 1.0)"""

_IS_FAULTY = """EXISTS (SELECT 1 FROM fault_period AS p
    WHERE p.sensor_id = t.sensor_id AND p.start <= t.start AND p."end" > t.start)"""

_FAULTY = f"({Flag.FAULTY.value} * {_IS_FAULTY})"

_STORED_FLAGS = """coalesce((SELECT f.flags * (f.start + f.seconds > t.start) FROM flag_run AS f
    WHERE f.sensor_id = t.sensor_id AND f.start <= t.start ORDER BY f.start DESC LIMIT 1), 0)"""

_FIRST_OF_MONTH = "date(t.start + utc_offset, 'unixepoch', 'start of month')"
_DAYS_IN_MONTH = f"strftime('%d', {_FIRST_OF_MONTH}, '+1 month', '-1 day')"

VIEWS = {
    "sensors": "SELECT name AS sensor, quantity, tilt, azimuth, modelled FROM sensor",
    "records": f"""
SELECT {_key()},
    mean / {PER_WATT}.0 AS irradiance,
    source.seconds,
    (mean - below) / {PER_WATT}.0 AS minimum,
    (mean + above) / {PER_WATT}.0 AS maximum,
    deviation / {PER_WATT}.0 AS deviation,
    samples,
    temperature / {PER_DEGREE}.0 AS temperature,
    status,
    {_STORED_FLAGS} | {_FAULTY} AS flags,
    {_STORED_FLAGS} & {UNUSABLE.value} = 0 AS usable,
    ({_STORED_FLAGS} | {_FAULTY}) & {SUSPECT.value} > 0 AS suspect,
    CASE {_STORED_FLAGS} & {SKY.value}
        WHEN {Flag.CLEAR.value} THEN 1 WHEN {Flag.CLOUDY.value} THEN 0 END AS clear,
    {_FACTOR} AS calibration_factor
FROM {_from("record")}
    CROSS JOIN source ON source.id = t.source_id""",
    "hours": f"""
SELECT {_key()},
    irradiance, coverage, clear, ashrae,
    round(ashrae * clearness_number / calibration_factor, 3) AS ashrae_fitted,
    cpr, flags | {_FAULTY} AS flags, calibration_factor
FROM {_from("hour")}
    LEFT JOIN assessment ON assessment.sensor_id = sensor.id""",
    "days": f"""
SELECT {_key()},
    irradiance, insolation AS insolation_kwh_m2, coverage, clearness_index, sunshine_hours,
    daylight_coverage, calibration_factor, {_IS_FAULTY} AS faulty_days
FROM {_from("day")}""",
    "months": f"""
SELECT {_key(f"(strftime('%s', {_FIRST_OF_MONTH}) - utc_offset)")},
    round(sum(irradiance * coverage) / sum(coverage), 3) AS irradiance,
    round(sum(insolation), 4) AS insolation_kwh_m2,
    round(sum(coverage) / {_DAYS_IN_MONTH}, 4) AS coverage,
    round(sum(clearness_index * extraterrestrial)
        / sum(extraterrestrial * (clearness_index IS NOT NULL)), 4) AS clearness_index,
    round(sum(sunshine_hours), 3) AS sunshine_hours,
    round(sum(daylight_coverage) / {_DAYS_IN_MONTH}, 4) AS daylight_coverage,
    coalesce(sum(insolation * calibration_factor) / sum(insolation), avg(calibration_factor))
        AS calibration_factor,
    sum({_IS_FAULTY}) AS faulty_days
FROM {_from("day")}
GROUP BY sensor.name, {_FIRST_OF_MONTH}""",
    "verdicts": f"""
SELECT {_key("made")}, verdict, summary, clearness_number,
    json_extract(detail, '$.gain.value') AS gain,
    json_extract(detail, '$.gain.interval[0]') AS gain_low,
    json_extract(detail, '$.gain.interval[1]') AS gain_high,
    json_extract(detail, '$.gain.witness') AS gain_witness,
    json_extract(detail, '$.gain.checked') AS gain_checked,
    json_extract(detail, '$.checks') AS checks
FROM {_from("assessment")}""",
    "checks": f"""
SELECT sensor.name AS sensor,
    json_extract(c.value, '$.kind') AS kind,
    json_extract(c.value, '$.state') AS state,
    json_extract(c.value, '$.reason') AS reason
FROM {_from("assessment")}
    CROSS JOIN json_each(detail, '$.checks') AS c""",
    "findings": f"""
SELECT sensor.name AS sensor,
    json_extract(f.value, '$.kind') AS kind,
    json_extract(f.value, '$.from') AS first_date,
    json_extract(f.value, '$.to') AS last_date,
    json_extract(f.value, '$.value') AS value,
    json_extract(f.value, '$.severity') AS severity,
    json_extract(f.value, '$.ongoing') AS ongoing,
    json_extract(f.value, '$.message') AS message,
    json_extract(f.value, '$.cause') AS cause,
    json_extract(f.value, '$.witness') AS witness
FROM {_from("assessment")}
    CROSS JOIN json_each(detail, '$.findings') AS f""",
    "notes": f"""
SELECT {_key()}, kind, {_iso('t."end"')} AS until, text
FROM {_from("note")}""",
}


def create_views(connection: Connection) -> None:
    for name, query in VIEWS.items():
        connection.exec_driver_sql(f"CREATE VIEW {name} AS {query}")


def drop_views(connection: Connection) -> None:
    for name in VIEWS:
        connection.exec_driver_sql(f"DROP VIEW IF EXISTS {name}")
