"""What a user with a mouse sees in the real desktop. `windows_in_qgis.py` does the clicking."""

import pytest
from desktop import in_desktop, link_plugin


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    link_plugin(folder := tmp_path_factory.mktemp("windows"))
    return in_desktop("windows_in_qgis.py", folder)


def test_the_example_project_has_its_tables_and_a_model_with_a_level_slider(seen):
    assert {"collar", "topography", "cu, kriged blocks"} <= set(seen["layers"])
    assert seen["project saved"]
    before, after = seen["levels"]
    assert float(after) - float(before) == 10


def test_the_fit_leaves_the_window_alive(seen):
    assert seen["fitted"]["text"] != seen["guess"]["text"]
    assert seen["ticks while fitting"] > 10
    assert len(seen["pair counts"]) > 5


def test_a_handle_moves_one_range_and_the_sill(seen):
    before, after = seen["fitted"], seen["dragged"]
    assert [after["ranges"][0], after["sill"]] == pytest.approx(seen["aimed at"], rel=0.02)
    assert (after["ranges"][1:], after["nugget"]) == (before["ranges"][1:], before["nugget"])


def test_the_nuggets_handle_keeps_the_sill(seen):
    after = seen["nugget dragged"]
    assert after["nugget"] == pytest.approx(0.3 * seen["fitted"]["sill"], rel=0.05)
    assert after["sill"] == pytest.approx(seen["dragged"]["sill"], rel=1e-3)


def test_a_click_on_the_map_turns_the_model(seen):
    assert seen["azimuth"] == pytest.approx(45, abs=1)


def test_kriging_uses_the_saved_model_and_bad_text_changes_nothing(seen):
    model, used = seen["saved"]
    assert used == model == seen["opened"] == seen["bad text"][1]
    assert "Cannot read the variogram" in seen["bad text"][0]


def test_a_domain_is_edited_apart_from_the_common_model(seen):
    domains, common_kept = seen["domains"]
    assert len(domains) == 1 and common_kept


def test_the_slider_and_a_click_move_the_slices(seen):
    assert seen["slider"] == [1, True]
    assert seen["sections"][0] == pytest.approx(seen["sections"][1])


def test_the_viewer_shows_what_the_layers_hold(seen):
    assert seen["cursor"][0].splitlines()[0] == seen["cursor"][1]
    assert seen["in slab"][0] == seen["in slab"][1] > 0
    assert seen["strokes"][0] == 0 < seen["strokes"][1]
    assert seen["realisation"] == ["rocks.nc 2", True]
    assert seen["png"][0] == seen["png"][1]


def test_the_dragged_cutoff_gives_the_algorithms_tonnes(seen):
    cutoff, text, tonnes = seen["cut-off"]
    assert cutoff == pytest.approx(1, abs=0.02) and tonnes in text
    assert seen["ore drawn"][0] == seen["ore drawn"][1] > 0


def test_unloading_leaves_no_menu_provider_window_or_worker(seen):
    assert seen["loaded"] == [1, True, 2, True]
    assert seen["unloaded"] == [0, False, 0, False]
    assert seen["reloaded"] == [1, True, 0, False] and seen["reopened"]


def test_the_scheduler_in_processings_options_reaches_the_algorithms(seen):
    assert seen["scheduler"] == "tcp://127.0.0.1:1"
