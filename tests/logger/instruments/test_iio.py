"""A converter, as a folder laid out after the kernel's sysfs-bus-iio. No chip was tried."""

import shutil

import pytest

from pyrastation.config import Sensor
from pyrastation.logger.instruments import SampleError
from pyrastation.logger.instruments.buses.iio import IioBus
from pyrastation.logger.instruments.profiles import device_of
from tests.wires import attempt, converter, set_count


@pytest.fixture
def connect(tmp_path):
    def connect(port="iio:ads1115", **settings):
        sensor = Sensor("ghi", profile="iio", port=str(port), sensitivity=10, **settings)
        return IioBus([device_of(sensor)], tmp_path / "bus")

    return connect


def test_every_way_to_name_a_converter(tmp_path, connect):
    set_count(folder := converter(tmp_path, 3), 1280)  # 10 mV
    ports = "iio:ads1115", "iio:ads1015", "iio:1-0048", "iio:device3", folder, folder.parent
    assert [attempt(connect(port)) for port in ports] == [1000] * 6


def test_two_converters_are_never_mixed_up(tmp_path, connect):
    converter(tmp_path)
    set_count(converter(tmp_path, 1, "1-0049"), 128)
    bus = connect()
    with pytest.raises(SampleError, match=r"fits several.*iio:1-0048.*iio:1-0049"):
        bus.sample(bus.sensors[0])
    assert attempt(connect("iio:1-0049")) == 100


def test_inputs_and_a_shared_scale_and_offset(tmp_path, connect):
    folder = converter(tmp_path)
    set_count(folder, -4, "voltage2-voltage3")
    set_count(folder, 1100, "voltage2")
    assert attempt(connect(channel="2-3")) == -3.125
    assert attempt(connect(channel=7)) == "refused"
    (folder / "in_voltage2_scale").unlink()
    assert attempt(connect(channel=2)) == "refused"
    (folder / "in_voltage_scale").write_text("0.001\n")
    (folder / "in_voltage_offset").write_text("-100\n")
    assert attempt(connect(channel=2)) == 100


def test_the_overlays_own_range_is_refused(tmp_path, connect):
    converter(tmp_path, scale="0.125000000")
    bus = connect()
    with pytest.raises(SampleError, match=r"125 µV, or 12\.5 W/m².*cha_gain=5"):
        bus.sample(bus.sensors[0])


@pytest.mark.parametrize("tells_its_bits", [True, False])
@pytest.mark.parametrize("count", [32767, -32768])
def test_clipping(tmp_path, connect, count, tells_its_bits):
    set_count(folder := converter(tmp_path, scale="0.0003"), count)  # Ends at 983 W/m².
    if not tells_its_bits:
        shutil.rmtree(folder / "scan_elements")
    assert attempt(connect()) == "clipped"
    set_count(folder, 32000)
    assert attempt(connect()) == pytest.approx(960)


def test_a_converter_that_is_absent_fails_or_gives_nonsense(tmp_path, connect):
    bus = connect()
    assert attempt(bus) == "no_port"
    set_count(folder := converter(tmp_path), "")
    assert attempt(bus) == "not_a_number"
    (raw := folder / "in_voltage0-voltage1_raw").unlink()
    raw.mkdir()
    assert attempt(bus) == "no_reply"
