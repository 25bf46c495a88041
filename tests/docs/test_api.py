"""The public Python names describe themselves, and docs/api.md says the same."""

import inspect
import re
from pathlib import Path

import pytest

from pyrastation import models
from tests.docs.api import entries, reference, sections

MEMBERS = {name: getattr(models, name) for name in models.__all__}
FUNCTIONS = [name for name, member in MEMBERS.items() if inspect.isfunction(member)]
CLASSES = [name for name, member in MEMBERS.items() if inspect.isclass(member)]

UNIT = re.compile(r"\[[^]]+\]$")
PVLIB_TERMS = {
    "zenith": "solar_zenith",
    "azimuth": "solar_azimuth",
    "tilt": "surface_tilt",
    "day_of_year": "dayofyear",
    "elevation": "altitude",
}


def assert_described(section, names):
    described = []
    for name, kind, text in entries(section):
        described += name.split(", ")
        assert text
        assert UNIT.search(text) or kind == "str" or kind.startswith("{"), f"{name} has no unit"
        if name in PVLIB_TERMS:
            assert f"pvlib's `{PVLIB_TERMS[name]}`" in text
    assert described == list(names)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_gives_its_parameters_units_and_source(name):
    parts = sections(MEMBERS[name])
    assert_described(parts["Parameters"], inspect.signature(MEMBERS[name]).parameters)
    [(_, _, returned)] = entries(parts["Returns"])
    assert UNIT.search(returned)
    assert parts["References"].startswith(".. [1] ")


@pytest.mark.parametrize("name", CLASSES)
def test_a_result_gives_its_fields_and_their_units(name):
    assert_described(sections(MEMBERS[name])["Attributes"], MEMBERS[name]._fields)


def test_the_reference_is_the_docstrings():
    page = Path(__file__).parents[2] / "docs/api.md"
    assert page.read_text("utf-8") == reference(), "run `make docs`"
