"""The cell as a plan leaves it at some moment, as a system whose time 0 is that moment."""

from petripso.standing.cell import Standing, as_it_stands

__all__ = ["Standing", "as_it_stands"]
