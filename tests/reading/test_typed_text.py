import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import smat
from smat._problems.bands import as_bands


@pytest.mark.parametrize(
    ("text", "ohms"),  # at 1e6 rad/s
    [
        ("50 Ohm", 50),
        ("50Ω", 50),
        ("1k", 1e3),
        ("4k7", 4700),
        ("4R7", 4.7),
        ("2 MΩ", 2e6),
        ("1meg", 1e6),
        ("1e3 ohms", 1e3),
        ("5 mOhm", 5e-3),
        ("25-j30", 25 - 30j),
        ("25 − 30j", 25 - 30j),
        ("-30j+25", 25 - 30j),
        ("(25 + j 30) ohm", 25 + 30j),
        ("1k + 2i", 1000 + 2j),
        ("4,7 uF", 1 / 4.7j),
        ("4.7 µF", 1 / 4.7j),
        ("4u7F", 1 / 4.7j),
        ("1000 NF", -1j),
        ("2 mh", 2000j),
        ("1 + 2 || 2", 2),
        ("(1 + 2) // 6", 2),
        ("1uH ∥ 1 + 0", 0.5 + 0.5j),
    ],
)
def test_expressions(text, ohms):
    assert smat.read_load(text).impedance(1e6 / (2 * np.pi)) == pytest.approx(ohms, rel=1e-14)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *((text, "ambiguous") for text in ("1,000", "10p", "1f", "1MF", "1mohm")),
        ("50 - 3nH", "negative inductance"),
        ("-50", "negative resistance"),
        ("50 + 0F", "zero capacitance"),
        ("3jH", "cannot be imaginary"),
        ("50 V", "unknown unit"),
        ("10²", "superscript"),
        ("(50", "closing bracket"),
        ("50 60", r"\+ or \|\|"),
        ("", "expected a value"),
        ("1e400", "out of range"),
        ("__import__('os')", "expected a value"),
        ("(" * 40 + "1" + ")" * 40, "nest 32 deep"),
        ("1+" * 70 + "1", "64 elements"),
        ("1" * 20_000, "limit"),
    ],
    ids=lambda value: value[:20],
)
def test_refused_expressions(text, message):
    with pytest.raises(smat.SmatError, match=message):
        smat.read_load(text)


@pytest.mark.parametrize(
    ("text", "band"),
    [
        ("2.4-2.5GHz", (2.4e9, 2.5e9)),
        ("2,4 – 2,5 ghz", (2.4e9, 2.5e9)),
        ("433 mhz to 435 mhz", (433e6, 435e6)),
        ("433.92MHz", (433.92e6, 433.92e6)),
        (433.92e6, (433.92e6, 433.92e6)),
        ("900M..1.2G", (9e8, 1.2e9)),
        ("1e-3-2e-3", (1e-3, 2e-3)),
        ("800e6:840MHz", (8e8, 8.4e8)),
        ("0:1rad/s", (0, 1 / (2 * np.pi))),
        (("7MHz", "7.3MHz"), (7e6, 7.3e6)),
    ],
)
def test_bands(text, band):
    assert as_bands(text) == (band,)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("900-1.2GHz", "ambiguous"),
        ("433mHz:1GHz", "ambiguous"),
        ("1:2:3", "not a band"),
        ("1:2x", "not a frequency"),
    ],
)
def test_refused_bands(text, message):
    with pytest.raises(smat.SmatError, match=message):
        as_bands(text)


TOKENS = [
    *"0159.,+-()jekmuHFR: ",
    "||",
    "e-40",
    "e55",
    "Hz",
    "ohm",
    "Ω",
    "rad/s",
    "to",
    "50",
    "1nH",
    "2pF",
]


@settings(max_examples=1500)
@given(st.lists(st.sampled_from(TOKENS), max_size=9).map("".join) | st.text(max_size=12))
def test_any_text_gives_a_value_or_a_smat_error(tmp_path, monkeypatch, text):
    monkeypatch.chdir(tmp_path)
    text = text.replace("/", "//").lstrip("~")  # an expression, never a path
    for read in (lambda: smat.read_load("0+" + text).impedance([0, 1e9]), lambda: as_bands(text)):
        try:
            assert np.isfinite(read()).all()
        except smat.SmatError:
            continue
