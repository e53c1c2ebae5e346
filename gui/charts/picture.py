"""Charts as pictures for print: always light, with title, units and legend."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QBuffer, QCoreApplication, QEvent, QPoint, QRect, Qt
from PySide6.QtGui import QFont, QImage, QPainter

from core.export.folder import Picture, caption, charts_of
from core.frame.charts import Chart, Level
from core.frame.study import View
from core.runs.running import Run
from gui.charts.axes import dates_text
from gui.charts.geometry import extent, prepared, without
from gui.charts.legend import small_font
from gui.charts.view import ChartView
from gui.theme import LIGHT

# 2,000 pixels at 300 dots per inch fill the width of an A4 page.
_WIDTH, _HEIGHT, _FOOTER, _SCALE = 1000, 540, 24, 2
_DOTS_PER_METRE = 11_811
# For a PNG this is only the effort of compressing: a quarter quicker than Qt's default, and 4% larger.
_PNG_QUALITY = 55
_PAPER = replace(LIGHT, accent=LIGHT.surface)


def chart_image(chart: Chart, footer: str, source: ChartView | None = None) -> QImage:
    """With a `source` on screen, its zoom and hidden series carry over."""
    # A level that can be dragged on screen is a plain line on paper.
    chart = replace(
        chart, series=[replace(s, setting="") if isinstance(s, Level) else s for s in chart.series]
    )
    series = without(list(map(prepared, chart.series)), source.hidden if source else set())
    if chart.x.zone:
        # Ticks may give only hours, and a picture has no window around it to say which day.
        low, high = source.box.viewRange()[0] if source else extent(series, 0)
        chart = replace(
            chart, x=replace(chart.x, label=f"{chart.x.label}, {dates_text(low, high, chart.x.zone)}")
        )
    view = ChartView(_PAPER, compact=False)
    font = QFont(view.font())
    font.setPointSizeF(10.5)
    view.setFont(font)
    view.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    view.setAttribute(Qt.WidgetAttribute.WA_ShowWithoutActivating)
    view.resize(_WIDTH, _HEIGHT)
    view.show_chart(replace(chart, series=series))
    view.show()
    if source:
        view.box.setRange(source.box.viewRect(), padding=0)
    # The legend's height settles the plot's, which settles the axis labels'.
    for _ in range(3):
        QCoreApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
        view.plot.plotItem.layout.activate()
    image = QImage(_WIDTH * _SCALE, (_HEIGHT + _FOOTER) * _SCALE, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(_SCALE)
    image.fill(LIGHT.surface)
    with QPainter(image) as painter:
        view.render(painter, QPoint(), renderFlags=view.RenderFlag.DrawChildren)
        painter.setFont(small_font(small_font(font)))
        painter.setPen(LIGHT.colour(LIGHT.muted))
        painter.drawText(QRect(12, _HEIGHT, _WIDTH - 24, _FOOTER), Qt.AlignmentFlag.AlignVCenter, footer)
    view.close()
    view.deleteLater()
    image.setDevicePixelRatio(1)
    image.setDotsPerMeterX(_DOTS_PER_METRE)
    image.setDotsPerMeterY(_DOTS_PER_METRE)
    return image


def png_bytes(image: QImage) -> bytes:
    buffer = QBuffer()
    image.save(buffer, "PNG", _PNG_QUALITY)  # type: ignore[call-overload]
    return bytes(buffer.data().data())


def pictures_of(run: Run, view: View[Any, Any]) -> dict[str, Picture]:
    """Each chart is compressed on a second thread while the next is drawn."""
    footer, charts = caption(run, view.scenario.name), charts_of(run, view)
    with ThreadPoolExecutor(2) as pool:
        pngs = pool.map(png_bytes, (chart_image(chart, footer) for chart in charts.values()))
        return {
            key: Picture(chart.title, png) for (key, chart), png in zip(charts.items(), pngs, strict=True)
        }
