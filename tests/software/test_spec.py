from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from litesrc.software import InputError, Spec, load_spec
from litesrc.software.base.units import parse_frequency
from litesrc.software.spec.keys import KEYS

CLEAN = "# Débit à 44,1 kHz\ninput_rate: 44.1k\noutput_rate: 48000\niq: true\nripple: 0.05\n"
MEANT = Spec(input_rate=44100, output_rate=48000, iq=True, ripple=0.05)


@pytest.mark.parametrize(
    ("written", "hertz"),
    [
        ("87M", 87_000_000),
        ("51.2 MHz", 51_200_000),
        ("44.1k", 44_100),
        ("44.1 KHz", 44_100),
        ("48 kS/s", 48_000),
        ("2.4Msps", 2_400_000),
        ("87e6", 87_000_000),
        ("87_000_000", 87_000_000),
        ("1625000/6", Fraction(1_625_000, 6)),
        ("13M/48", Fraction(13_000_000, 48)),
        ("1625/6 kHz", Fraction(1_625_000, 6)),
        ("69.333248\u00a0MHz", 69_333_248),
        ("048000", 48_000),
        ("9007199254.740993", Fraction(9007199254740993, 10**6)),
        (51.2e6, 51_200_000),
        (0.1, Fraction(1, 10)),
        (np.float64(44100.1), Fraction(441001, 10)),
        (np.int32(8000), 8000),
    ],
)
def test_frequencies_are_exact(written, hertz):
    assert parse_frequency(written) == hertz


@given(st.fractions(min_value=1, max_value=10**9, max_denominator=10**6))
def test_a_spec_survives_its_dictionary(rate):
    spec = Spec(input_rate=rate, output_rate=2 * rate, passband=rate / 3)
    assert Spec(**spec.to_dict()) == spec


@given(st.sampled_from(list(KEYS)), st.text() | st.floats() | st.integers() | st.lists(st.none()))
def test_any_value_is_taken_or_refused_cleanly(key, value):
    try:
        spec = MEANT.replace(**{key: value})
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert 0 < spec.passband < min(spec.input_rate, spec.output_rate) / 2


def test_defaults():
    down = Spec(input_rate="100M", output_rate="10M", data_width=12)
    assert (down.passband, down.stopband, down.input_band) == (4e6, 6e6, 50e6)
    assert (down.ripple, down.attenuation, down.output_width, down.clk_freq) == (0.1, 80, 12, 100e6)
    assert (MEANT.passband, MEANT.stopband, MEANT.clk_freq) == (17640, 26460, 48e6)
    assert down.replace(output_rate="20M").passband == 8e6
    assert down.replace(input_band="1M").passband == 1e6


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"atenuation": 90}, "unknown key 'atenuation'; did you mean attenuation?"),
        ({"output_rate": None}, "output_rate is required"),
        ({"input_rate": "44,1k"}, "input_rate: .* a comma is ambiguous"),
        ({"input_rate": "87m"}, "write M for mega"),
        ({"input_rate": "1/0"}, "divides by zero"),
        ({"input_rate": "1e999999999"}, "not a frequency"),
        ({"input_rate": -48000}, "above zero"),
        ({"input_rate": True}, "not a frequency"),
        ({"input_rate": float("nan")}, "not a frequency"),
        ({"passband": "22.05k"}, "under half of that rate; try passband: 19.845 kHz"),
        ({"passband": ["1k", "2k", "3k"]}, "give one edge, or two"),
        ({"stopband": "10k"}, "must be above passband"),
        ({"passband": "10k", "input_band": "5k"}, "below passband"),
        ({"input_band": "30k"}, "half of input_rate"),
        ({"attenuation": -80}, "between 1 and 160"),
        ({"ripple": 0}, "ripple: must lie between"),
        ({"data_width": 16.5}, "whole number from 1 to 32"),
        ({"channels": 10**6}, "from 1 to 32"),
        ({"iq": "maybe"}, "true or false"),
        ({"clk_freq": "44.1k", "samples_per_clock": 1}, "try clk_freq: 48 kHz"),
        ({"family": "xilinx"}, "not one of ecp5"),
        ({"structure": "iir"}, "is not one of"),
    ],
)
def test_refusals_name_the_cause(keys, message):
    with pytest.raises(InputError, match=message):
        MEANT.replace(**keys)


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace(": ", ":\t").encode(),
        CLEAN.replace(": ", ":\u00a0").replace("true", "Yes").encode(),
        b'{"input_rate": 44100.0, "output_rate": 4.8e4, "iq": true, "ripple": "0.05 dB"}',
    ],
)
def test_files_read_the_same_however_they_were_saved(content, tmp_path):
    (tmp_path / "s.yml").write_bytes(content)
    assert load_spec(tmp_path / "s.yml") == MEANT


def test_a_file_is_never_read_through_a_float_or_as_octal(tmp_path):
    (tmp_path / "s.yml").write_text("input_rate: 010000\noutput_rate: 1000.000000000000000001\n")
    spec = load_spec(tmp_path / "s.yml", channels=2)
    assert (spec.input_rate, spec.output_rate - 1000) == (10_000, Fraction(1, 10**18))
    assert spec.channels == 2


BOMB = "a: &a [x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"{chr(98 + n)}: &{chr(98 + n)} [{', '.join([f'*{chr(97 + n)}'] * 9)}]\n" for n in range(12)
)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("# nothing\n", "not a spec"),
        ("- 48k\n", "not a spec"),
        ("input_rate: [1\n", "line 2: not valid YAML"),
        (CLEAN + "iq: false\n", "line 6: iq is given twice"),
        (CLEAN + "passband:\n", "passband has no value"),
        (CLEAN + "passband: !!python/object/apply:os.getpid []\n", "not allowed"),
        ("a: " + "[" * 20_000, "limit of 16 levels"),
        ("a: &a [*a]", "limit of 16 levels"),
        (BOMB, "expands to more than"),
        (CLEAN + "#" * 70_000, "limit of 65,536 bytes"),
        ("RIFF\0\0\0\0WAVE", "not a text file"),
    ],
    ids=lambda value: value[-20:],
)
def test_bad_files_get_a_message(content, message, tmp_path):
    (tmp_path / "s.yml").write_text(content, encoding="utf-8")
    with pytest.raises(InputError, match=f"s.yml.*{message}"):
        load_spec(tmp_path / "s.yml")


@pytest.mark.parametrize(
    "mask",
    [
        [[100_000, 18], ["300k", "50 dB"]],
        "100k:18, 300 kHz:50",
        "[[100k, 18], [3e5, 50]]",
        np.array([[1e5, 18], [3e5, 50]]),
    ],
)
def test_a_mask_is_read_in_any_of_its_forms(mask):
    spec = Spec(input_rate="8M", output_rate="250k", passband="80k", mask=mask)
    assert (spec.mask, spec.stopband) == (((100_000, 18), (300_000, 50)), 100_000)
    assert Spec(**spec.to_dict()) == spec


@pytest.mark.parametrize(
    "stages",
    [
        "cic 64 order=5, FIR taps = 21",
        ["cic ratio=64 order=5", {"kind": "fir", "taps": "21"}],
        "[{kind: cic, ratio: 64, order: 5}, fir taps=21]",
    ],
)
def test_stages_are_read_in_any_of_their_forms(stages):
    spec = Spec(input_rate="128M", output_rate="1M", stages=stages)
    assert spec.to_dict()["stages"] == ["cic 64 order=5", "fir taps=21"]
    assert Spec(**spec.to_dict()) == spec


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"mask": [["600k", 40], ["500k", 60]]}, "must rise in frequency"),
        ({"mask": [["300k", 40]]}, "first step 300 kHz must be above passband"),
        ({"mask": ["500k", 40]}, "each step is a pair"),
        ({"mask": [["500k", -40]]}, "between 1 and 160 dB"),
        ({"mask": []}, "must be a list"),
        ({"mask": "500k:40", "stopband": "500k"}, "give only one"),
        ({"center": "1M"}, "add iq: true"),
        ({"center": "7M", "iq": True}, "appears at -1 MHz"),
        ({"center": "2M", "iq": True, "input_band": "1M"}, "cuts off the band"),
        ({"stages": "fir", "structure": "fir"}, "give only one"),
        ({"stages": "fir tap=3"}, "stage 0: a fir has no 'tap'; did you mean taps"),
        ({"stages": "cic 4, iir"}, "stage 1: 'iir' is not one of"),
        ({"stages": "mixer, fir"}, "center adds it"),
        ({"stages": "fir 2 4"}, "ratio is given twice"),
        ({"stages": "fir 0"}, "must be a factor"),
        ({"stages": [{"ratio": 8}]}, "kind is missing"),
        ({"stages": [8]}, "write it like"),
        ({"structure": "fir", "method": "hann"}, "a resampler that stands alone"),
    ],
)
def test_a_bad_mask_center_or_chain_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        Spec(input_rate="8M", output_rate="1M", **keys)
