"""The usual ways to judge a state: one linear program each."""

import logging
import warnings

import highspy
import numpy as np
from scipy import sparse


class WarmHighs:
    """Least curtailment in angle form. Only bounds change, so HiGHS keeps its basis."""

    def __init__(self, grid):
        self.grid, branches, eye = (
            grid,
            grid.branches,
            sparse.eye_array(len(grid.buses), format="csc"),
        )
        leaving = eye[:, branches.from_bus] - eye[:, branches.to_bus]
        flows = sparse.diags_array(1 / (branches.x_pu * branches.tap)) @ leaving.T
        matrix = sparse.block_array(
            [[eye[:, grid.units.bus], eye, -leaving @ flows], [None, None, flows]], format="csc"
        )
        self.out = np.zeros(len(branches), bool)
        units, buses = len(grid.units), len(grid.buses)
        program = highspy.HighsLp()
        program.num_row_, program.num_col_ = matrix.shape
        program.col_cost_ = np.repeat([0.0, 1.0, 0.0], [units, buses, buses])
        reach = np.append(0.0, np.full(buses - 1, 1e5))
        program.col_lower_ = np.append(np.zeros(units + buses), -reach)
        program.col_upper_ = np.append(np.zeros(units + buses), reach)
        program.row_lower_ = np.append(np.zeros(buses), -branches.rating_mva)
        program.row_upper_ = np.append(np.zeros(buses), branches.rating_mva)
        entries = program.a_matrix_
        entries.start_, entries.index_, entries.value_ = matrix.indptr, matrix.indices, matrix.data
        self.highs = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("threads", 1)
        self.highs.passModel(program)
        self.columns, self.rows = (
            np.arange(units + buses, dtype=np.int32),
            np.arange(buses, dtype=np.int32),
        )

    def curtailment_mw(self, available_mw, out, load_mw):
        for branch in np.flatnonzero(out != self.out).tolist():
            self._switch(branch, out[branch])
        upper = np.append(available_mw, load_mw)
        self.highs.changeColsBounds(len(upper), self.columns, 0 * upper, upper)
        self.highs.changeRowsBounds(len(load_mw), self.rows, load_mw, load_mw)
        self.highs.run()
        if self.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            self.highs.clearSolver()
            self.highs.run()
        return self.highs.getObjectiveValue()

    def _switch(self, branch, out):
        grid, self.out[branch] = self.grid, out
        branches, first_angle = grid.branches, len(grid.units) + len(grid.buses)
        susceptance = ~self.out / (branches.x_pu * branches.tap)
        ends = int(branches.from_bus[branch]), int(branches.to_bus[branch])
        at = [(branches.from_bus == end) | (branches.to_bus == end) for end in ends]
        for own, (end, other) in zip(at, (ends, ends[::-1]), strict=True):
            self.highs.changeCoeff(end, first_angle + end, -susceptance[own].sum())
            self.highs.changeCoeff(end, first_angle + other, susceptance[at[0] & at[1]].sum())
        limit = np.inf if out else branches.rating_mva[branch]
        self.highs.changeRowBounds(len(grid.buses) + branch, -limit, limit)


class Pandapower:
    """The same program as pandapower's DC optimal power flow, with a dear unit at each load."""

    def __init__(self, grid):
        import pandapower as pp

        logging.getLogger("pandapower").setLevel(logging.CRITICAL)
        branches, buses = grid.branches, len(grid.buses)
        self.net = net = pp.create_empty_network(sn_mva=100)
        pp.create_buses(net, buses, vn_kv=100)
        pp.create_loads(net, range(buses), p_mw=grid.buses.load_mw, controllable=False)
        ohms, amps = 100 * branches.x_pu * branches.tap, branches.rating_mva / (100 * np.sqrt(3))
        pp.create_lines_from_parameters(
            net,
            branches.from_bus,
            branches.to_bus,
            1.0,
            0.0,
            ohms,
            0.0,
            amps,
            max_loading_percent=100,
        )
        self.loaded = np.flatnonzero(grid.buses.load_mw)
        at = np.append(grid.units.bus, self.loaded)
        pp.create_sgens(net, at, p_mw=0.0, min_p_mw=0.0, max_p_mw=1.0, controllable=True)
        pp.create_ext_grid(net, int(grid.units.bus[0]), min_p_mw=0.0, max_p_mw=1e-3)
        cost = np.repeat([1.0, 1000.0], [len(grid.units), len(self.loaded)])
        pp.create_poly_costs(net, range(len(at)), "sgen", cp1_eur_per_mw=cost)

    def curtailment_mw(self, available_mw, out, load_mw):
        """NaN where it does not converge."""
        import pandapower as pp

        net = self.net
        net.sgen["max_p_mw"] = np.append(available_mw, load_mw[self.loaded]) + 1e-6
        net.line["in_service"], net.load["p_mw"] = ~out, load_mw
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                pp.rundcopp(net)
            except pp.OPFNotConverged:
                return np.nan
        return net.res_sgen.p_mw.to_numpy()[len(available_mw) :].sum()
