"""The Gantt chart as one interactive page, which needs no network.

The script draws on a canvas. A charting library would add megabytes to each file, and those that make an element for
each bar are slow at ten thousand of them.
"""

from petripso.reports.schedules.page.document import page_text

__all__ = ["page_text"]
