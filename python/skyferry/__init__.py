"""Plans how data rides on drones, with the least interference to ground networks.

Keyword options are the command's flags, with underscores: `method="paper"`, `limit_dbm=-95`.
"""
from ._audit import audit, whatif
from ._benchmark import benchmark, instances
from ._calls import (channel, evaluate, export, export_folder, fit_map, generate, plan, query_map,
                     replan, simulate, track, verify)
from ._comparison import Comparison, compare
from ._errors import BadInput, Error, Note, Rejected, SystemFailure
from ._init import init
from ._library import library as _c
from ._plan import Plan, Window
from ._scenario import Scenario, Transfer
from ._studies import reproduce, sweep

__version__: str = _c.skf_version().decode()
__all__ = ["BadInput", "Comparison", "Error", "Note", "Plan", "Rejected", "Scenario",
           "SystemFailure", "Transfer", "Window", "audit", "benchmark", "channel", "compare",
           "evaluate", "export", "export_folder", "fit_map", "generate", "init", "instances",
           "plan", "query_map", "replan", "reproduce", "simulate", "sweep", "track", "verify",
           "whatif"]
