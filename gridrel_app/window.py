"""The main window: it holds the parts and passes the planner from one to the next."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QByteArray, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import (
    QDockWidget,
    QMainWindow,
    QMessageBox,
    QStackedWidget,
    QTabBar,
    QTabWidget,
    QWidget,
)

from gridrel.files.examples import EXAMPLE_PREFIX
from gridrel.files.project import Run
from gridrel.files.reading import import_notes
from gridrel.model.problems import Problem, errors
from gridrel.model.tables import SCHEMAS
from gridrel.paths import user_folder
from gridrel.studies.framework.digits import counted
from gridrel.version import __version__
from gridrel_app.document import Document
from gridrel_app.jobs.launcher import Launcher
from gridrel_app.jobs.panel import PLOT_HEIGHT, JobsPanel
from gridrel_app.manual import CONTENTS, ManualWindow
from gridrel_app.menus import Menus
from gridrel_app.notices import Notices, WizardStrip
from gridrel_app.problems import ProblemList, ProblemWatcher
from gridrel_app.project_files import ProjectFiles
from gridrel_app.project_tree import Node, ProjectTree
from gridrel_app.properties import PropertiesPanel
from gridrel_app.results.freshness import Freshness
from gridrel_app.scenario_actions import new_scenario
from gridrel_app.settings import settings
from gridrel_app.start_page import StartPage
from gridrel_app.theme import icon
from gridrel_app.waiting import catch_up
from gridrel_app.widgets import column, holding, tell
from gridrel_app.wizards.wizard import StudyWizard
from gridrel_app.workspace import Workspace

_Area = Qt.DockWidgetArea
_DRAWN_AT_ONCE = 500
_MESSAGE_MS = 10_000


class MainWindow(QMainWindow):
    """The start page until a project is open; then the tabs, with docks around them."""

    def __init__(self) -> None:
        super().__init__()
        self.document = document = Document(parent=self)
        self.watcher, self.freshness = ProblemWatcher(document), Freshness(document)
        self.tree, self.problems = ProjectTree(document, self.freshness), ProblemList()
        self.properties, self.jobs = PropertiesPanel(document, self.watcher), JobsPanel()
        self.launcher = Launcher(self, document, self.jobs)
        self.workspace = Workspace(document, self.watcher, self.freshness, self.launcher)
        self.files = ProjectFiles(self, document, self.launcher)
        self.start_page, self.notices = StartPage(self.files), Notices(document, self.files)
        self.manual: ManualWindow | None = None
        self._closed = self._lent = self._at_work = False
        self._layout: QByteArray | None = None
        self._centre = QStackedWidget()
        self._centre.addWidget(self.start_page)
        self._centre.addWidget(holding(column(self.notices, self.workspace, spacing=0)))
        self.setCentralWidget(self._centre)
        self.setWindowIcon(icon("gridrel"))
        self.setAcceptDrops(True)
        self.docks = self._make_docks()
        self.menus = Menus(self)
        self._connect()
        self._restore()

    def show_node(self, node: Node) -> None:
        """Do what a click on a line of the project tree means."""
        document = self.document
        self._show_work()
        match node.kind:
            case "diagram":
                self.workspace.show_diagram()
            case "table":
                self.workspace.show_table(node.key)
            case "result":
                self.workspace.show_result(next(r for r in document.runs if r.name == node.key))
            case "study":
                self.launcher.open_wizard(next(s for s in document.studies if s.name == node.key))
            case "paused":
                self.launcher.resume(node.key)
            case "scenario":
                document.view_scenario(node.key)
            case "new scenario":
                new_scenario(self, document)
            case "more tables":
                self.menus.tables.popup(self.tree.place_of(node))
            case "new study":
                self.menus.studies.popup(self.tree.place_of(node))
        if node.kind in ("diagram", "table", "result"):
            self.focus_pane()

    def new_study(self, name: str) -> None:
        """Open a study's wizard."""
        self._show_work()
        self.launcher.new_study(name)

    def run_again(self) -> None:
        """Repeat the result on view, or else the latest study on the data that is on view."""
        runs, node = self.document.runs, self.workspace.current_node
        if shown := [run for run in runs if Node("result", run.name) == node]:
            self.launcher.run_again(shown[0])
        elif runs:
            self.launcher.run(self.launcher.study_of(runs[-1]))

    def tell_pane(self, method: str) -> None:
        """Call a method of the pane on view, if it has one."""
        pane = self.workspace.currentWidget()
        # Every widget inherits Qt's own `find`, which is not the one meant.
        if (call := getattr(pane, method, None)) and call is not getattr(QWidget, method, None):
            call()

    def fill_typical_data(self, parent: QWidget | None = None) -> None:
        """Offer typical values for the outage data that the case lacks."""
        from gridrel_app.typical_data import TypicalDataDialog

        dialog = TypicalDataDialog(self.document, parent or self)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.open()

    def focus_dock(self, dock: QDockWidget) -> None:
        """Show a dock and put the cursor in it."""
        self._show_work()
        dock.show()
        dock.raise_()
        if (content := dock.widget()) is not None:
            content.setFocus()

    def focus_pane(self) -> None:
        """Put the cursor in the tab on view."""
        if (pane := self.workspace.currentWidget()) is not None:
            pane.setFocus()

    def toggle_start_page(self) -> None:
        """Go to the start page, or back to the project."""
        if self._centre.currentWidget() is self.start_page:
            self._show_work()
        else:
            self._layout = self._saved_layout()
            self._show_start_page()

    def reset_layout(self) -> None:
        """Put the docks back where they first were."""
        self._show_work()
        self.restoreState(self._first_layout)
        self._size_docks()

    def show_help(self, page: str = "") -> None:
        """Open a page of the manual, by default the one about the tab on view."""
        self.manual = self.manual or ManualWindow(self)
        self.manual.show_page(page or self._page_on_view())

    def show_about(self) -> None:
        """Say which release this is, and where its log lies."""
        text = f"GridRel {__version__}\n\nSettings and log: {user_folder()}"
        QMessageBox.about(self, "About GridRel", text)

    def closeEvent(self, event: QCloseEvent) -> None:
        if self._closed:
            return
        if not self.files.may_leave():
            event.ignore()
            return
        self._closed = True
        self.launcher.cancel_all()
        self.files.close()
        stored = settings()
        stored.setValue("geometry", self.saveGeometry())
        if self._centre.currentWidget() is not self.start_page:
            stored.setValue("docks", self._saved_layout())

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        # Later, so that the file manager is not held while GridRel asks questions.
        QTimer.singleShot(0, self, partial(self.files.take_dropped, paths))

    def _make_docks(self) -> dict[str, QDockWidget]:
        docks = {}
        for title, content, area in (
            ("Project", self.tree, _Area.LeftDockWidgetArea),
            ("Properties", self.properties, _Area.RightDockWidgetArea),
            ("Problems", self.problems, _Area.BottomDockWidgetArea),
            ("Jobs", self.jobs, _Area.BottomDockWidgetArea),
        ):
            docks[title] = dock = QDockWidget(title, self)
            dock.setObjectName(title)
            dock.setFeatures(
                QDockWidget.DockWidgetFeature.DockWidgetClosable
                | QDockWidget.DockWidgetFeature.DockWidgetMovable
            )
            dock.setWidget(content)
            self.addDockWidget(area, dock)
        self.setCorner(Qt.Corner.BottomLeftCorner, _Area.LeftDockWidgetArea)
        self.tabifyDockWidget(docks["Problems"], docks["Jobs"])
        self.setTabPosition(_Area.BottomDockWidgetArea, QTabWidget.TabPosition.North)
        for title in ("Problems", "Jobs"):
            docks[title].setTitleBarWidget(QWidget())  # their tabs name them
        docks["Problems"].raise_()
        return docks

    def _connect(self) -> None:
        document, launcher = self.document, self.launcher
        self.tree.chosen.connect(self.show_node)
        self.tree.menu_wanted.connect(self.menus.show_for)
        self.problems.chosen.connect(self.workspace.show_problem)
        self.watcher.changed.connect(self._list_problems)
        self.workspace.currentChanged.connect(self._follow_tab)
        self.notices.table_wanted.connect(self.workspace.show_table)
        self.notices.typical_data_wanted.connect(self.fill_typical_data)
        launcher.wizard_opened.connect(self._serve)
        document.undo_stack.indexChanged.connect(self._note_work)
        self.start_page.back_wanted.connect(self._show_work)
        self.jobs.plotting.connect(self._make_room_for_convergence)
        launcher.started.connect(self._show_jobs)
        launcher.finished.connect(self._show_finished)
        document.replaced.connect(self._show_project)
        document.state_changed.connect(self._show_state)
        document.refused.connect(lambda reason: tell(self, "Nothing was changed", reason))
        self.files.imported.connect(self._show_imported)
        for source in (self.files, self.workspace):
            source.said.connect(lambda text: self.statusBar().showMessage(text, _MESSAGE_MS))

    def _serve(self, wizard: StudyWizard) -> None:
        self.notices.add(WizardStrip(wizard, self.watcher))
        wizard.problem_chosen.connect(self._show_problem)
        wizard.help_wanted.connect(self.show_help)
        wizard.data.import_wanted.connect(self.files.ask_import)
        wizard.data.typical_data_wanted.connect(partial(self.fill_typical_data, wizard))
        # Queued, since opening an example closes the wizard that asks.
        wizard.data.example_wanted.connect(self._open_example, Qt.ConnectionType.QueuedConnection)

    def _open_example(self, name: str) -> None:
        self.files.open(EXAMPLE_PREFIX + name)

    def _show_problem(self, problem: Problem) -> None:
        self.activateWindow()
        self.docks["Problems"].raise_()
        self.workspace.show_problem(problem)

    def _note_work(self) -> None:
        self._at_work = True

    def _restore(self) -> None:
        stored = settings()
        self.resize(1366, 740)
        self._first_layout = self.saveState()
        geometry, layout = stored.value("geometry"), stored.value("docks")
        self._layout = layout if isinstance(layout, QByteArray) else None
        if isinstance(geometry, QByteArray):
            self.restoreGeometry(geometry)
        self.statusBar().setSizeGripEnabled(False)
        self._show_start_page()
        self._show_state()
        self._follow_tab()

    def _show_start_page(self) -> None:
        self.start_page.offer_return(self.files.name if self.document.base.filled() else "")
        self._centre.setCurrentWidget(self.start_page)
        for dock in self.docks.values():
            dock.hide()

    def _show_work(self) -> None:
        if self._centre.currentWidget() is self.start_page:
            self._centre.setCurrentIndex(1)
            if self._layout is None or not self.restoreState(self._layout):
                self.reset_layout()

    def _size_docks(self) -> None:
        docks = self.docks
        sides = [docks["Project"], docks["Properties"]]
        self.resizeDocks(sides, [235, 250], Qt.Orientation.Horizontal)
        self.resizeDocks([docks["Problems"], docks["Jobs"]], [90, 90], Qt.Orientation.Vertical)

    def _show_project(self) -> None:
        self.workspace.close_all()
        self._show_work()
        catch_up()
        if self.document.runs:
            self.notices.tell_import(len(import_notes(self.document.case)))
            self.workspace.show_result(self.document.runs[-1])
        else:
            self._show_imported()
        ready = self.document.studies and not self.document.runs
        self.statusBar().showMessage("To run a study, click it under Studies." if ready else "")
        self.focus_pane()

    def _show_imported(self, changed: Sequence[str] = ()) -> None:
        case = self.document.case
        self._show_work()
        self.notices.tell_import(len(import_notes(case)))
        if not self.workspace.count():
            self.workspace.show_table(next((t.schema.key for t in case.filled()), "units"))
            if 0 < len(case["buses"]) <= _DRAWN_AT_ONCE:
                self.workspace.show_diagram()
        elif changed:
            self.workspace.show_table(changed[0])
        self.focus_pane()

    def _show_state(self) -> None:
        document = self.document
        name = self.files.name.replace("[*]", "")
        started = self._centre.currentWidget() is not self.start_page or document.base.filled()
        self.setWindowTitle(f"{name}[*] – GridRel" if started else "GridRel[*]")
        self.setWindowModified(document.modified)
        self.menus.actions["Run again"].setEnabled(bool(document.runs))

    def _follow_tab(self) -> None:
        node = self.workspace.current_node
        on_result = node is not None and node.kind == "result"
        self.menus.actions["Export report"].setEnabled(on_result)
        self._lend_properties(lent=on_result)
        if node in self.tree.items:
            self.tree.setCurrentItem(self.tree.items[node])

    def _lend_properties(self, *, lent: bool) -> None:
        """A result has no properties to show, so its plots take their room."""
        dock = self.docks["Properties"]
        if lent != self._lent and (self._lent or not dock.isHidden()):
            self._lent = lent
            dock.setHidden(lent)

    def _saved_layout(self) -> QByteArray:
        self._lend_properties(lent=False)
        return self.saveState()

    def _list_problems(self) -> None:
        found = self.watcher.problems
        self.problems.show_problems(found, self.watcher.case)
        wrong = len(errors(found))
        counts = [
            counted(n, noun) for n, noun in ((wrong, "error"), (len(found) - wrong, "warning")) if n
        ]
        self.docks["Problems"].setWindowTitle(
            f"Problems: {', '.join(counts)}" if found else "Problems"
        )

    def _show_jobs(self) -> None:
        self._at_work = False
        self.statusBar().clearMessage()
        self.docks["Jobs"].show()
        self.docks["Jobs"].raise_()

    def _make_room_for_convergence(self, plotting: bool) -> None:
        dock = self.docks["Jobs"]
        height = dock.height() + (PLOT_HEIGHT if plotting else -PLOT_HEIGHT)
        # The size of docks that share a place includes their tabs.
        bars = self.findChildren(QTabBar, options=Qt.FindChildOption.FindDirectChildrenOnly)
        height += max((bar.height() for bar in bars if bar.isVisible()), default=0)
        self.resizeDocks([dock], [max(height, 1)], Qt.Orientation.Vertical)

    def _show_finished(self, run: Run, followed_up: bool) -> None:
        if not self.jobs.running and self.watcher.problems:
            self.docks["Problems"].raise_()
        if self.workspace.editing or self._at_work:
            self.statusBar().showMessage(f"{run.name} has finished. Its result is under Results.")
            return
        self.statusBar().showMessage(f"{run.name} has finished.", _MESSAGE_MS)
        self.workspace.show_result(run)
        if followed_up and run.result.overlays:
            self.workspace.paint(run, run.result.overlays[0])
        self.focus_pane()

    def _page_on_view(self) -> str:
        node = self.workspace.current_node
        if node is None or self._centre.currentWidget() is self.start_page:
            return CONTENTS
        if node.kind == "result":
            run = next(run for run in self.document.runs if run.name == node.key)
            return f"studies/{run.result.stamp.study}.md"
        if node.kind == "table" and SCHEMAS[node.key].group == "Planning":
            return "scenarios.md"
        return "diagram.md" if node.kind == "diagram" else "tables.md"
