"""Shows results in print and in Jupyter."""

from __future__ import annotations

from smat._base.writing import encodable
from smat._output.plot import can_plot, image, plot
from smat._output.presentation import notes_of, report_of
from smat._results.dispatch import evaluation_of


def text(result: object) -> str:
    """Return a result's report, followed by its notes."""
    evaluation = evaluation_of(result)
    blocks = [report_of(evaluation)]
    if notes := notes_of(evaluation):
        blocks.append("\n".join(f"Note: {note}" for note in notes))
    return encodable("\n\n".join(blocks))


def html(result: object) -> str:
    """Return a result's report as HTML, below its plot if the plot extra is installed."""
    import base64  # These are imported late, because printing needs neither.
    from html import escape

    page = f"<pre>{escape(str(result))}</pre>"
    if not can_plot():
        return page
    picture = base64.b64encode(image(plot(result), ".png", dpi=80)).decode()
    return f'<img alt="The network and its response" src="data:image/png;base64,{picture}">{page}'
