import numpy as np
import pytest
from scipy import signal

from litesrc.software.stages.resampler import tietche
from support.plans import example, resampler


def test_table_4():
    used = tietche.resources(up=256, down=435, taps=13, width=12, fifo_depth=512)
    assert used == tietche.Resources(multipliers=13, memory_bits=54_707, adder_bits=13 * 24)
    assert example("paper").cost.memory_bits < used.memory_bits


def test_the_up_samplers_memory():
    used = tietche.resources(up=435, down=256, taps=13, width=12, fifo_depth=512)
    assert used.memory_bits == (13 * 12 + 1) * 435 + 12 * 512


def test_the_cores_map_is_the_run_lengths_of_the_down_map():
    bits = tietche.down_map(256, 435)
    assert (len(bits), bits.sum()) == (435, 256)
    runs = np.diff(np.flatnonzero(bits), append=435)
    assert np.array_equal(runs, example("fm").stages[0].advances)


def test_the_cores_map_is_the_up_map():
    assert tietche.up_map(5, 3).tolist() == [0, 1, 0, 1, 1]
    assert np.array_equal(tietche.up_map(160, 147), resampler("44.1k", "48k").stages[0].advances)


def test_the_estimate_of_linear_interpolation_is_its_first_image():
    triangle = signal.windows.triang(2 * 256 - 1)
    expected = -40 * np.log10(np.sinc(0.75))
    assert tietche.estimated_sfdr(triangle, 256, beta=0.5) == pytest.approx(expected, abs=0.01)


def test_word_length_caps_the_estimate():
    kernel = signal.firwin(40 * 16 + 1, 1 / 16, window=("kaiser", 16))
    assert tietche.estimated_sfdr(kernel, 16, 0.5, width=19) == pytest.approx(116, abs=0.2)
    assert tietche.interpolation_factor(sfdr=72, width=12) == 2049
    assert tietche.interpolation_factor(sfdr=100, width=12) == 50_001
