"""Frame times of the one-line diagram."""

import os
import time
from dataclasses import replace

import numpy as np

import gridrel
from gridrel.files.project import Project
from tests.benchmarks.figure import Figure
from tests.shared_files import matpower_path, shared_case

TITLE = "One-line diagram"

METHOD = (
    "The diagram is shown off screen at 1600 × 900 pixels and painted by the processor. The view "
    "zooms in 40 steps from the whole network to 100 % on its most crowded spot, and pans 5 steps "
    "at each of 12 zooms on the way. Each frame is painted in full. A frame during a gesture is "
    "what the user gets: where a full frame takes over 25 ms, the last one is shifted and scaled "
    "until the view rests. The longest pause is the longest that the window's event loop waits "
    "while the layout runs."
)

_TARGET = "under 33 ms"


def _open(application, case):
    """The pane, the time until it is drawn, and the longest pause on the way."""
    from gridrel_app.document import Document
    from gridrel_app.oneline.pane import DiagramPane

    pane = DiagramPane(Document(Project(case)))
    pane.resize(1600, 900)
    ticks = [time.perf_counter()]
    pane.show()
    while not pane.diagram.ready:
        application.processEvents()
        ticks.append(time.perf_counter())
        time.sleep(0.002)
    return pane, ticks[-1] - ticks[0], np.diff(ticks)[1:-1].max(initial=0)


def _cameras(pane):
    pane.canvas.fit()
    whole, centres = pane.canvas.camera, pane.diagram.drawing.centres
    tiles, counts = np.unique((centres / 2000).round(), return_counts=True)
    for step, zoom in enumerate(np.geomspace(whole.zoom, 1, 40)):
        share = 1 - whole.zoom / zoom
        centre = whole.centre + share * (2000 * tiles[counts.argmax()] - whole.centre)
        camera = replace(whole, centre=centre, zoom=zoom)
        yield camera
        if step % 3 == 0 and step > 3:
            yield from (camera.panned(n * (12 + 7j)) for n in range(1, 6))


def _frames_ms(pane, *, full):
    canvas, times = pane.canvas, []
    for camera in list(_cameras(pane)):
        canvas.look(camera)
        if full:
            canvas.rest()
        started = time.perf_counter()
        canvas.repaint()
        times.append(1000 * (time.perf_counter() - started))
    return times


def _frame_figure(what, pane, *, full, target=""):
    times = np.min([_frames_ms(pane, full=full) for _ in range(2)], axis=0)
    return Figure(
        what, f"median {np.median(times):.0f} ms, worst {times.max():.0f} ms", target=target
    )


def measure():
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    from PySide6.QtWidgets import QApplication

    application = QApplication.instance() or QApplication([])
    texas = shared_case("texas2000")
    flows = gridrel.run("power-flow", texas, method="dc").overlays[0]
    pane, layout_s, pause_s = _open(application, texas)
    figures = [
        _frame_figure("texas2000, frame during a gesture", pane, full=False, target=_TARGET),
        _frame_figure("texas2000, full frame", pane, full=True),
    ]
    pane.show_overlay(flows)
    figures += [
        _frame_figure("texas2000 with flows painted, full frame", pane, full=True),
        Figure(
            "texas2000, automatic layout",
            f"{layout_s:.1f} s, longest pause {1000 * pause_s:.0f} ms",
        ),
    ]
    pane.close()
    pane, layout_s, pause_s = _open(
        application, gridrel.read_case(matpower_path("case_ACTIVSg70k"))
    )
    figures += [
        _frame_figure("70,000 buses, frame during a gesture", pane, full=False),
        _frame_figure("70,000 buses, full frame", pane, full=True),
        Figure(
            "70,000 buses, automatic layout",
            f"{layout_s:.1f} s, longest pause {1000 * pause_s:.0f} ms",
        ),
    ]
    pane.close()
    return figures
