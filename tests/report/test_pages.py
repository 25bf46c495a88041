import math

from pyrastation.report.pages import number, percent, prose, signed


def test_numbers():
    assert number(-3.14, 1, "°C") == "−3.1\N{NO-BREAK SPACE}°C"
    assert [number(value, 1, "h") for value in (None, math.nan, math.inf)] == ["–"] * 3
    assert [signed(value, 1) for value in (2, -0.04, 0.04)] == ["+2.0", "0.0", "0.0"]


def test_rounding_hides_neither_a_gap_nor_a_few_records():
    shares = (0, 1 / 1440, 0.5, 1439 / 1440, 1)
    assert [percent(share).split()[0] for share in shares] == ["0", "1", "50", "99", "100"]


def test_prose_marks_commands_and_nothing_else():
    marked = '<span class="code">(<code>a &lt;b&gt;</code>).</span>'
    assert prose("Run (`a <b>`). & <i>") == f"Run {marked} &amp; &lt;i&gt;"


def test_a_number_keeps_its_unit_but_commands_are_left_alone():
    assert prose("9 % `9 %`", "9 %") == '9\N{NO-BREAK SPACE}% <code class="paste">9 %</code>'


def test_a_command_to_paste_loses_the_sentences_full_stop():
    assert prose("Run `a 'b'`.", "a 'b'") == 'Run <code class="paste">a &#39;b&#39;</code>'
