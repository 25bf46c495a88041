"""A talking logger, a converter and a damp instrument, all read by one real daemon."""

import contextlib
import itertools
import subprocess
import time

from pyrastation.health import check_health
from tests.logger.daemon.support import errors, records
from tests.logger.instruments.test_listening import PROFILE
from tests.logger.instruments.test_modbus_profiles import smp
from tests.support import wait_until
from tests.wires import Talker, converter, device, serial_server, set_count

STATION = """
[logging]
sample_seconds = 0.1
record_seconds = 1
[[sensor]]
name = "ghi"
profile = "logger.toml"
port = "logger"
[[sensor]]
name = "dhi"
quantity = "diffuse"
profile = "logger.toml"
port = "logger"
channel = 1
[[sensor]]
name = "analogue"
profile = "iio"
port = "bus/iio:device0"
sensitivity = 10
[[sensor]]
name = "smart"
profile = "kipp-smp"
port = "{port}"
parity = "N"
"""
SOUND = b"812.4,97.0\r\n"
SPOILT = [
    b"Logger v1.2 ready\r\n",
    b"\xfe\x00\x9c\r\n",
    b"812.4,9\r\n",
    b"\xff12.4,97.0\r\n",
    b"812.4,9" + SOUND,
    b"-9999.0,-9999.0\r\n",
]


def test_only_right_records_come_of_noise_a_pause_a_replug_and_clipping(make_station, stack):
    damp_and_askew = [*smp(status=0x808), (15, "UINT16", [72, 300])]
    port = stack.enter_context(serial_server([device(1, inputs=damp_and_askew)]))
    station = make_station(toml=STATION.format(port=port))
    (station.folder / "logger.toml").write_text(PROFILE)
    set_count(adc := converter(station.folder), 640)
    lines = itertools.cycle(line for spoilt in SPOILT for line in (SOUND, SOUND, spoilt))
    talker = Talker(station.folder / "logger", lambda: next(lines))
    stack.enter_context(contextlib.closing(talker))

    def await_states(**expected):
        def are_reached():
            time.sleep(0.2)
            sensors = check_health(station.config, int(time.time())).sensors
            return expected.items() <= {each.name: each.state for each in sensors}.items()

        wait_until(are_reached)

    def await_record_after(moment):
        wait_until(lambda: time.sleep(0.3) or any(r.start > moment for r in records(station)))

    with station.start("run", stderr=subprocess.DEVNULL) as daemon:
        try:
            await_states(ghi="ok", dhi="ok", analogue="ok", smart="ok")
            await_record_after(time.time())
            talker.line, paused = lambda: b"", time.time()
            set_count(adc, 32767)
            time.sleep(4)
            talker.unplug()
            set_count(adc, 640)
            wait_until(lambda: time.sleep(0.3) or "port_lost" in errors(station))
            talker.line, resumed = lambda: next(lines), time.time()
            talker.plug()
            await_record_after(resumed)
        finally:
            daemon.terminate()

    for name, value in (("ghi", 812.4), ("dhi", 97), ("analogue", 500), ("smart", 812.3)):
        assert {(each.minimum, each.maximum) for each in records(station, name)} == {(value, value)}
    assert not [each for each in records(station) if paused + 1 < each.start < resumed - 1]
    assert {"no_reply", "port_lost"} <= errors(station).keys()
    assert "clipped" in errors(station, "analogue")
    told = station.run("validate", "--sensor", "smart").stdout
    assert "a tilt of 7.2°" in " ".join(told.split())
    assert "spent desiccant" in " ".join(told.split())
