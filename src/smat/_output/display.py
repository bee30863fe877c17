"""Results as they print, and as Jupyter shows them."""

from __future__ import annotations

import base64
from html import escape
from typing import Any

from smat._analytic.result import Design
from smat._base.writing import encodable
from smat._output import report
from smat._output.pictures.plot import can_plot, image, plot
from smat._search.device_result import DeviceMatch
from smat._search.fit import Fit
from smat._search.results import Match

_REPORTS: dict[type, Any] = {
    Match: report.match_report,
    Design: report.design_report,
    DeviceMatch: report.device_report,
    Fit: report.fit_report,
}


def text(result: object) -> str:
    return encodable(_REPORTS[type(result)](result))


def html(result: object) -> str:
    page = f"<pre>{escape(str(result))}</pre>"
    if not can_plot():
        return page
    picture = base64.b64encode(image(plot(result), ".png", dpi=80)).decode()
    return f'<img alt="The network and its response" src="data:image/png;base64,{picture}">{page}'
