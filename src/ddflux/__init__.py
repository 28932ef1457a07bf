"""Data-driven conduction: solve −div q = f straight from measured flux and gradient.

The public names are listed in `__init__.pyi`, where editors and type checkers find them too. Each
is imported when it is first used, so that the command line starts at once.
"""

import lazy_loader

__version__ = "0.2.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
