"""Results as they print, and as Jupyter shows them."""

from __future__ import annotations

import base64
from html import escape

from smat._analytic.result import Design
from smat._output.pictures.plot import can_plot, image, plot
from smat._output.report import design_report, match_report
from smat._search.results import Match


def text(result: Match | Design) -> str:
    return match_report(result) if isinstance(result, Match) else design_report(result)


def html(result: object) -> str:
    report = f"<pre>{escape(str(result))}</pre>"
    if not can_plot():
        return report
    picture = base64.b64encode(image(plot(result), ".png", dpi=80)).decode()
    return f'<img alt="The network and its response" src="data:image/png;base64,{picture}">{report}'
