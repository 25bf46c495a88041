"""Find a model in the registers of a SunSpec device."""

from collections.abc import Callable

from pyrastation.logger.instruments import SampleError

_BASES = (40000, 0, 50000)
_MARKER = [0x5375, 0x6E53]  # "SunS"
_END = 0xFFFF
_MOST_MODELS = 100

Read = Callable[[int, int], list[int]]


def find_model(read: Read, model: int) -> int:
    """The address of a model's first point, given a function that reads (address, count).

    After the marker, each model is its number, its length and its points. Raises SampleError.
    """
    address, others = _first_model(read), list[int]()
    while len(others) < _MOST_MODELS and address < _END:
        number, length = read(address, 2)
        if number == model:
            return address + 2
        if number in (0, _END):
            break
        others.append(number)
        address += 2 + length
    raise SampleError(
        "refused",
        f"the device has no SunSpec model {model}, only {', '.join(map(str, others)) or 'none'}. "
        "Check `address`: a weather station may have its own, beside the inverter's.",
    )


def _first_model(read: Read) -> int:
    for base in _BASES:
        try:
            if read(base, 2) == _MARKER:
                return base + 2
        except SampleError as error:
            if error.kind != "refused":
                raise
    raise SampleError(
        "refused",
        "the device answers, but has no SunSpec marker at 40000, 0 or 50000. Switch SunSpec on in "
        "it, or check that `profile` suits it.",
    )
