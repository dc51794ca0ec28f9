"""The parameters that the contact analysis, the simulations and their ready model share."""

from __future__ import annotations

from .. import parameters as p


def joint() -> p.Declared:
    choice = _ticked_in_the_dialog("JOINT", "Let grades pass through soft contacts")
    return p.explained(choice, "Contact analysis decides which are soft. Hard ones stay hard.")


def only_if_better() -> p.Declared:
    label = "Use local proportions only if they help to predict held-out holes"
    return _ticked_in_the_dialog("ONLY_IF_BETTER", label)


def direction(otherwise: str) -> p.Declared:
    label = f"Major axis, such as 120 or 120/-10/50 (the {otherwise} axes if empty)"
    help_text = "An azimuth, then perhaps a dip, negative down, and a plunge about that axis."
    return p.advanced(p.optional(p.explained(p.text("DIRECTION", label), help_text)))


def _ticked_in_the_dialog(name: str, label: str) -> p.Declared:
    """Off for a script that does not name it, which so keeps its meaning."""
    choice = p.boolean(name, label)
    choice.setGuiDefaultValueOverride(True)
    return choice
