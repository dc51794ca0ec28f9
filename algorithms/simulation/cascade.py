"""Rock-type realisations as the domains of a grade simulation."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .. import feedback
from ..arrays import Integers
from ..blocks.grid import Blocks
from ..errors import OrefieldError
from ..labels import some
from ..samples import Samples
from ..spatial.preparation import rows_by_domain
from .realisations import Realisations
from .turning_bands import BATCH
from .uncoded import UNCODED, blanks_named

_MOST_UNGRADED = 0.05  # of the blocks


@dataclass(frozen=True)
class RockDomains:
    file: Realisations
    codes: tuple[str, ...]
    cells: Integers
    used: int  # of the file's realisations

    @classmethod
    def open(cls, path: Path | str, blocks: Blocks | None, realisations: int) -> RockDomains:
        file = Realisations.open(path)
        if file.codes is None or blocks is None:
            raise OrefieldError(
                "Grades within rock types need blocks, and a file of rock-type realisations."
            )
        if realisations > file.count:
            feedback.warn(
                f"There are {file.count} rock-type realisations for {realisations} of grade, so "
                "they repeat."
            )
        return cls(file, file.codes, file.cells_of(blocks), min(realisations, file.count))

    def _read(self, number: int) -> Integers:
        return np.where(self.cells >= 0, self.file.read(number % self.file.count)[self.cells], -1)

    def batch(self, number: int) -> Integers:
        return np.array([self._read(number * BATCH + n) for n in range(BATCH)], dtype=np.int8)

    def number_of(self, code: str | None) -> int:
        return self.codes.index(code or "")

    def matched(self, samples: Samples) -> list[tuple[str | None, Samples, Integers]]:
        """Each rock type's samples, and the blocks that are ever of that type."""
        if samples.domains is None:
            raise OrefieldError(
                "Grades within rock types need each sample's rock type. Choose DOMAIN_FIELD."
            )
        ever = np.zeros((len(self.codes) + 1, len(self.cells)), dtype=bool)
        shares = np.zeros(len(ever))
        for number in range(self.used):
            feedback.check_cancelled()
            types = self._read(number)
            ever[types, np.arange(len(self.cells))] = True
            shares += np.bincount(types % len(ever), None, len(ever)) / len(types) / self.used
        domains = blanks_named(samples.domains) if UNCODED in self.codes else samples.domains
        logged = {name.casefold(): rows for name, rows in rows_by_domain(domains).items()}
        occurring = [(n, code) for n, code in enumerate(self.codes) if ever[n].any()]
        present = [(c, np.flatnonzero(ever[n])) for n, c in occurring if c.casefold() in logged]
        if unsampled := {code: shares[n] for n, code in occurring if code.casefold() not in logged}:
            _without_grades(unsampled, bool(present))
        if ever[-1].any():
            feedback.warn(
                f"Left {feedback.counted(int(ever[-1].sum()), 'block')} NULL, as the realisations "
                "lack them."
            )
        matched: list[tuple[str | None, Samples, Integers]] = [
            (code, samples.take(logged[code.casefold()]), rows) for code, rows in present
        ]
        if unused := len(samples) - sum(len(own) for _, own, _ in matched):
            feedback.warn(
                f"Left out {feedback.counted(unused, 'sample')} whose rock type is blank, or is "
                "one that the realisations lack."
            )
        return matched


def _without_grades(shares: dict[str, float], others: bool) -> None:
    """A minor rock type that was never assayed, such as a dyke, need not end the run."""
    fault = f"The rock-type realisations hold {some(list(shares))}, of which no sample has a grade."
    if sum(shares.values()) > _MOST_UNGRADED or not others:
        raise OrefieldError(f"{fault} Check DOMAIN_FIELD, or give unassayed waste a grade of zero.")
    feedback.warn(
        f"{fault} That rock ({100 * sum(shares.values()):.2g} % of the blocks) is left without a "
        "grade: it adds no ore, and a block's figures come from its other realisations."
    )
