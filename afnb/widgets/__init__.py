"""The notebook's front end, on ipywidgets."""

from afnb.widgets.explorer import explore

__all__ = ["explore"]
