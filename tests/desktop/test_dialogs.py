from desktop import in_desktop, link_plugin


def test_every_dialog_opens_and_runs_with_its_required_inputs_alone(tmp_path):
    link_plugin(tmp_path)
    seen = in_desktop("dialogs_in_qgis.py", tmp_path)
    assert "kriging" in seen
    assert seen.pop("offered grade") is None  # and not the first column, which is the row id
    assert {name: said for name, said in seen.items() if said != "ran"} == {}
