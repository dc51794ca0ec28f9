"""The truncation rule: which rock type each pair of Gaussian values gives."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Column, Floats, Integers
from ..errors import OrefieldError
from ..labels import some

_SIGNS = "<|"
_TOKEN = re.compile(r'\s*(?:([<|()])|"((?:[^"]|"")*)"|([^<|()"]+))')
_EXAMPLE = "A < B < C, or A < (B | C) < D"
_DEEPEST = 30


@dataclass(frozen=True)
class Rule:
    """A rock `code`, or `parts` in rising order along one `gaussian`: `<` is the first, `|` the
    second."""

    code: str | None = None
    parts: tuple[Rule, ...] = ()
    gaussian: int = 0

    @classmethod
    def parse(cls, text: str) -> Rule:
        """From text such as `A < (B | C) < D`. Double quotes hold a code that has these signs."""
        pieces: list[str | Rule] = []
        rest = text.strip()
        while rest and (found := _TOKEN.match(rest)):
            sign, quoted, plain = found.groups()
            pieces.append(sign or cls((plain or quoted.replace('""', '"')).strip()))
            rest = rest[found.end() :]
        try:
            rule = _split(pieces, 0)
            if rest or pieces:
                raise ValueError("something is left over")
        except ValueError as error:
            raise OrefieldError(
                f"Cannot read the rule '{text}': {error}. Write it as {_EXAMPLE}."
            ) from None
        if rule.gaussian and not any(part.parts for part in rule.parts):
            rule = cls(None, rule.parts)
        names = [code.casefold() for code in rule.codes]
        if repeated := [code for code in rule.codes if names.count(code.casefold()) > 1]:
            raise OrefieldError(
                f"The rule names {repeated[0]} more than once. Give each code one place."
            )
        return rule

    @classmethod
    def of(cls, parts: Sequence[Rule], gaussian: int) -> Rule:
        flat = [
            inner
            for part in parts
            for inner in (part.parts if part.parts and part.gaussian == gaussian else (part,))
        ]
        return parts[0] if len(parts) == 1 else cls(None, tuple(flat), gaussian)

    def __str__(self) -> str:
        if self.code is not None:
            return (
                '"' + self.code.replace('"', '""') + '"'
                if re.search('[<|()"]', self.code)
                else self.code
            )
        return f" {_SIGNS[self.gaussian]} ".join(
            f"({part})" if part.parts else str(part) for part in self.parts
        )

    @property
    def codes(self) -> tuple[str, ...]:
        return (
            (self.code,)
            if self.code is not None
            else tuple(c for part in self.parts for c in part.codes)
        )

    @property
    def gaussians(self) -> int:
        """How many the rule uses."""
        return max((self.gaussian + 1, *(part.gaussians for part in self.parts)))

    def for_codes(self, logged: Sequence[str]) -> Rule:
        """With the samples' spellings. It must name every logged code."""
        spelling, named = (
            {code.casefold(): code for code in logged},
            {c.casefold() for c in self.codes},
        )
        if omitted := [code for code in logged if code.casefold() not in named]:
            raise OrefieldError(
                f"The rule omits {some(omitted)}, which the samples have. Give every rock type a "
                "place."
            )

        def respelt(rule: Rule) -> Rule:
            code = rule.code and spelling.get(rule.code.casefold(), rule.code)
            return Rule(code, tuple(map(respelt, rule.parts)), rule.gaussian)

        return respelt(self)

    def boxes(self, proportions: Floats) -> Floats:
        """Each code's part of the unit square, (row, code, gaussian, low and high), whose area is
        its proportion. Gaussian thresholds are the normal quantiles of these edges."""
        boxes = np.empty((len(proportions), len(self.codes), 2, 2))
        for first, box in self._boxes(
            proportions, np.tile([0.0, 1.0], (len(proportions), 2, 1)), 0
        ):
            boxes[:, first] = box
        return boxes

    def _boxes(self, proportions: Floats, box: Floats, first: int) -> Iterator[tuple[int, Floats]]:
        if self.code is not None:
            yield first, box
            return
        sizes = [len(part.codes) for part in self.parts]
        starts = np.cumsum([0, *sizes[:-1]])
        below = np.cumsum(
            np.add.reduceat(proportions[:, first : first + sum(sizes)], starts, axis=1), axis=1
        )
        low, high = box[:, self.gaussian].T
        edges = [
            low,
            *(low + (high - low) * below[:, :-1].T / np.maximum(below[:, -1], 1e-300)),
            high,
        ]
        for n, part in enumerate(self.parts):
            own = box.copy()
            own[:, self.gaussian] = np.column_stack(edges[n : n + 2])
            yield from part._boxes(proportions, own, first + int(starts[n]))

    def truncate(self, values: Sequence[Column], tops: Floats, first: int = 0) -> Integers:
        """Places in `codes` for `values[gaussian]` of shape (row, realisation). `tops` is each
        code's upper thresholds, (row, code, gaussian)."""
        result = np.full(values[0].shape, first)
        passed = np.ones(result.shape, dtype=bool)
        for part in self.parts:
            size = len(part.codes)
            result = np.where(
                passed, part.truncate(values, tops, first) if part.parts else first, result
            )
            passed = values[self.gaussian] > tops[:, first : first + size, self.gaussian].max(
                axis=1, keepdims=True
            )
            first += size
        return result


def _split(pieces: list[str | Rule], depth: int) -> Rule:
    parts, signs = [], set()
    while True:
        piece = pieces.pop(0) if pieces else None
        if piece == "(" and depth < _DEEPEST:
            piece = _split(pieces, depth + 1)
            if not pieces or pieces.pop(0) != ")":
                raise ValueError("a bracket is not closed")
        if not isinstance(piece, Rule) or piece.code == "":
            raise ValueError("a code is missing")
        parts.append(piece)
        if not pieces or pieces[0] not in tuple(_SIGNS):
            break
        signs.add(str(pieces.pop(0)))
    if len(signs) > 1:
        raise ValueError("< and | side by side need brackets")
    return Rule.of(parts, _SIGNS.index(signs.pop()) if signs else 0)
