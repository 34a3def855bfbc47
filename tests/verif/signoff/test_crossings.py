import pytest

from sneo_verif.runner import plant
from sneo_verif.signoff.crossings import crossings


def faults(top, parameters, folder, *overlays):
    found = crossings(top, parameters, folder, *overlays)
    assert found, "a design with three clocks has crossings"
    return [each.fault for each in found if each.fault]


@pytest.mark.parametrize("parameters", [{}, {"PORTS": 4, "WAVEFORMS": 1, "DETECTOR": 0}])
def test_clocks_cross_only_in_the_crossing_modules(parameters, tmp_path):
    assert faults("xem6010_top", parameters, tmp_path) == []


def test_a_missing_synchroniser_is_named(tmp_path):
    sync = "cdc_sync sync (.clk(clk), .in_bits(pin), .out_bits(now));"
    overlay = plant(tmp_path, "input_edges", sync, "assign now = pin;")
    found = faults("xem6010_top", {}, tmp_path, overlay)
    assert found
    assert all("outside a cdc_* module" in fault for fault in found)


def test_logic_before_a_synchroniser_is_named(tmp_path):
    overlay = plant(tmp_path, "cdc_word", ".in_bits(sent)", ".in_bits(sent ^ in_valid)")
    found = faults("xem6010_top", {}, tmp_path, overlay)
    assert found
    assert all("synchronises logic" in fault for fault in found)
