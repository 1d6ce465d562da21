"""Reading and writing MDPs.

`dispatch` picks the format's module. Every reader fills a `draft`, which applies the rule in
`rows`; every writer counts its `losses`. Both speak through the one warning category in `notes`.
"""

from typing import TYPE_CHECKING, Any

from pibounds.instances.formats.dispatch import dumps, load, loads, save
from pibounds.instances.formats.gym import from_gymnasium
from pibounds.instances.formats.notes import ConversionWarning

__all__ = [
    "ConversionWarning",
    "dumps",
    "from_gymnasium",
    "from_mdptoolbox",
    "from_quantecon",
    "load",
    "loads",
    "save",
    "to_mdptoolbox",
    "to_quantecon",
]

if TYPE_CHECKING:
    from pibounds.instances.formats.arrays import (
        from_mdptoolbox,
        from_quantecon,
        to_mdptoolbox,
        to_quantecon,
    )
else:

    def __getattr__(name: str) -> Any:
        """The array converters need numpy and scipy, so they are imported on first use."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from pibounds.instances.formats import arrays

        return getattr(arrays, name)
