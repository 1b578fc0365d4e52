"""Vehicle routing on real road networks: stop order and road paths chosen together.

Only the names in ``__all__`` are public. Figures are metres and seconds, and times count from midnight.

Examples
--------
>>> import rnvrp
>>> instance = rnvrp.demo_instance()
>>> plan = rnvrp.solve(instance, iterations=2000)
>>> rnvrp.plan_map(instance, plan).save("plan.html")
"""

import logging as _logging

import lazy_loader as _lazy_loader

__version__ = "0.2.0"

# Each name in __init__.pyi is imported on first use, so that starting up is quick.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)

# With no handler at all, logging would print warnings to standard error.
_logging.getLogger(__name__).addHandler(_logging.NullHandler())
