"""Results in Jupyter: the report, and the picture where the plot extra is installed."""

from __future__ import annotations

import base64
from html import escape

from smat._pictures.plot import can_plot, image, plot


def html(result: object) -> str:
    report = f"<pre>{escape(str(result))}</pre>"
    if not can_plot():
        return report
    picture = base64.b64encode(image(plot(result), ".png", dpi=80)).decode()
    return f'<img alt="The network and its response" src="data:image/png;base64,{picture}">{report}'
