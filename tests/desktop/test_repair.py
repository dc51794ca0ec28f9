import os

from desktop import in_desktop, link_plugin
from wheels import write_wheel


def test_an_old_numba_is_named_in_the_bar_and_the_button_repairs_it(tmp_path):
    link_plugin(tmp_path)
    (tmp_path / "old/numba").mkdir(parents=True)
    (tmp_path / "old/numba/__init__.py").write_text("__version__ = '0.50.1'")
    write_wheel(tmp_path, "numba", "0.99", files={"numba/core/registry.py": ""})
    pip = {"PIP_NO_INDEX": "1", "PIP_FIND_LINKS": str(tmp_path), "PIP_CONFIG_FILE": os.devnull}
    seen = in_desktop("repair_in_qgis.py", tmp_path, **pip)
    assert "0.50.1, which is too old" in seen["bar"] and seen["offer"] == ["Repair…"]
    assert "In the worker" in seen["copied"] and "too old" in seen["copied"]
    assert seen["button"] == "Repair"
    assert "every package" in seen["after"][0] and "ready" in seen["after"][1]
