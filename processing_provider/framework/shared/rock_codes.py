"""Reading logged rock types with their blanks, of which the core decides the meaning."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ....algorithms.errors import OrefieldError

if TYPE_CHECKING:
    from ....algorithms.samples import Samples
    from ..inputs import Inputs


def logged(inputs: Inputs, field: str = "CATEGORY_FIELD", name: str = "SAMPLES") -> Samples:
    located, column = inputs.samples(None, name=name), inputs.text(field)
    codes = inputs.codes(name, column)[inputs.origin_of_samples(located)[1]]
    if not codes.astype(bool).any():
        raise OrefieldError(
            f"'{inputs.table(name).name}' has no usable samples: none has any value in '{column}'."
        )
    return located.with_values(codes)
