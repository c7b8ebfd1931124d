"""Pictures of results. Matplotlib is imported only when one is drawn."""

from typing import Any

from certdet.core.errors import InputError
from certdet.core.files import StrPath
from certdet.core.map_result import RegularityMap
from certdet.core.margin_result import MarginResult
from certdet.pictures.figures import save
from certdet.pictures.influence_plot import influence_figure
from certdet.pictures.map_plot import map_figure


def plot(result: RegularityMap | MarginResult, path: StrPath | None = None) -> Any:
    """Draw a map, or a margin's influences, as `--plot` does. Returns the Matplotlib figure.

    Args:
        result: What `regularity_map` or `margin` returned.
        path: Also write the picture to this .png, .svg or .pdf file, whole or not at all.

    Raises:
        InputError: If the result has no picture, Matplotlib is missing, or the file cannot be
            written.

    >>> import certdet
    >>> model = certdet.ParametricMatrix([["x", "y"], ["y", 1]], {"x": (0, 1), "y": (-1, 1)})
    >>> certdet.plot(certdet.regularity_map(model, resolution=8)).axes[0].get_xlabel()
    'x'
    """
    if not isinstance(result, RegularityMap | MarginResult):
        kind = type(result).__name__
        raise InputError(f"plot draws the result of regularity_map or margin, not a {kind}")
    figure = map_figure(result) if isinstance(result, RegularityMap) else influence_figure(result)
    if path is not None:
        save(figure, path)
    return figure
