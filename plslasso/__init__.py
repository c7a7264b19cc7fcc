"""The companion module of the book *PLS-Lasso and index tracking*.

Its names are listed in `__init__.pyi`. Each is imported when it is first used, so
that `plslasso.core` loads neither scikit-learn nor pandas.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
