"""Domains that are merged from rock types. Each is named by its members, as in `A + B`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from .. import feedback
from ..arrays import Column, Floats
from ..errors import OrefieldError
from ..labels import some, to_labels
from ..spatial.preparation import rows_by_domain
from .uncoded import UNCODED, blanks_named

PLUS = " + "


def members(name: str) -> frozenset[str]:
    return frozenset(part.strip().casefold() for part in name.split(PLUS))


def domains_text(domains: Iterable[Sequence[str]]) -> str:
    return "; ".join(PLUS.join(domain) for domain in domains)


def parse_domains(text: str, codes: Sequence[str]) -> list[tuple[str, ...]]:
    """From text such as `A + B; C`, with the spellings and the order of `codes`."""
    names = [name.strip() for name in text.split(";") if name.strip()]
    known = frozenset().union(*map(members, codes))
    parts = (part.strip() for name in names for part in name.split(PLUS))
    if unknown := [part for part in parts if part.casefold() not in known]:
        raise OrefieldError(
            f"The domains name {some(unknown)}, and the rock types are {some(list(codes))}. "
            "Write them as A + B; C + D, with a space on each side of a plus."
        )
    owners = {code: _holder(code, names) for code in codes}
    return [tuple(code for code in codes if owners[code] == name) for name in names]


def merged_names(codes: Iterable[str], names: Sequence[str]) -> dict[str, str]:
    """For each code that `names` hold only as a member of a domain, that domain's name."""
    listed = {name.casefold() for name in names}
    domains = [name for name in names if PLUS in name]
    found = {code: _holder(code, domains) for code in codes if code.casefold() not in listed}
    return {code: name for code, name in found.items() if name is not None}


def as_domains(codes: Column, names: Sequence[str]) -> Column:
    """`codes`, with each member of a domain in `names` under that domain's name."""
    if not any(PLUS in name for name in names):
        return codes
    rows = rows_by_domain(codes)
    renamed, labels = merged_names(rows, names), np.array(to_labels(codes), dtype=object)
    for code, name in renamed.items():
        labels[rows[code]] = name
    for name in dict.fromkeys(renamed.values()):
        own = [code for code in renamed if renamed[code] == name]
        feedback.note(f"The domain {name} takes the samples of {some(own)}.")
    return labels


def as_simulated(codes: Column, names: Sequence[str]) -> Column:
    """As `as_domains`, for `names` among which the blanks may be a rock type."""
    blanks = any(UNCODED in name.split(PLUS) for name in names)
    return as_domains(blanks_named(codes) if blanks else codes, names)


def summed(proportions: Mapping[str, Floats], names: Sequence[str]) -> dict[str, Floats]:
    """The proportions of the domains in `names`, from those of their members."""
    renamed = merged_names(proportions, names)
    given = {code.casefold() for code in proportions}
    totals = {code: own for code, own in proportions.items() if code not in renamed}
    for code, name in renamed.items():
        if name.casefold() not in given:
            totals[name] = totals.get(name, 0) + np.asarray(proportions[code])
    return totals


def _holder(code: str, names: Sequence[str]) -> str | None:
    holders = [name for name in names if members(code) <= members(name)]
    if len(holders) > 1:
        raise OrefieldError(f"{code} is in both {holders[0]} and {holders[1]}. Give it one domain.")
    return holders[0] if holders else None
