"""The cumulative normal curve."""

import numpy as np

from mas.model.schema.curves import NormalOgive
from mas.numerics.functions import normal_cdf
from mas.numerics.graph import Node
from mas.processes.forms.context import Context, form


@form(NormalOgive)
def normal_ogive(curve: NormalOgive, given: Context) -> Node:
    x = np.append(given.x, curve.between or ())
    values = normal_cdf((x - given(curve.x50)) / given(curve.sd))
    if curve.between is None:
        return values
    low, high = values[..., -2:-1], values[..., -1:]
    return (values[..., :-2] - low) / (high - low)
