"""An exact and validated simulator for HydLa, the constraint language for hybrid systems.

>>> import hydla
>>> model = hydla.parse("1 <= x <= 3 & [](x' = -x). ASSERT(x < 5/2).")
>>> verdict = model.simulate(t=1).verdicts[0]
>>> verdict.status, verdict.violated[0].condition
('violated', 'px in [5/2, 3]')
"""

import _hydla_launcher

if not _hydla_launcher.has_instructions():
    raise ImportError(_hydla_launcher.OLD_PROCESSOR)

from . import _magic, _native
from ._errors import (
    ArchiveError,
    Diagnostic,
    HydlaError,
    HydlaWarning,
    ModelError,
    OptionError,
    Place,
    StoppedError,
    UndecidedError,
)
from ._magic import load_ipython_extension
from ._model import Model, load, parse
from ._notebook import Picture
from ._progress import Progress
from ._ranges import Extreme, Range
from ._results import Case, Event, Phase, Region, Stretch, Timeline, Verdict, Witness
from ._run import Run
from ._samples import Samples
from ._solve import Solution, Solutions, solve
from ._values import Interval, Value

__version__: str = _native.VERSION

__all__ = [
    "ArchiveError",
    "Case",
    "Diagnostic",
    "Event",
    "Extreme",
    "HydlaError",
    "HydlaWarning",
    "Interval",
    "Model",
    "ModelError",
    "OptionError",
    "Phase",
    "Picture",
    "Place",
    "Progress",
    "Range",
    "Region",
    "Run",
    "Samples",
    "Solution",
    "Solutions",
    "StoppedError",
    "Stretch",
    "Timeline",
    "UndecidedError",
    "Value",
    "Verdict",
    "Witness",
    "load",
    "load_ipython_extension",
    "parse",
    "solve",
]

_magic.register_in_running_shell()
