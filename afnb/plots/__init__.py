"""Functions that draw on a given matplotlib ``Axes``, all in one style.

Each paper's own pictures are in the module of its name, such as ``plots.sobi``. Nothing here uses
pyplot or changes matplotlib's settings.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
