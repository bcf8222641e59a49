"""The usual ways to judge a state: one linear program each."""

import logging
import warnings

import highspy
import numpy as np
from scipy import sparse


class WarmHighs:
    """Least curtailment over outputs, shed loads, flows and angles.

    An outage frees its branch's equation and pins its flow. Only bounds change, so HiGHS keeps its
    basis and its factors.
    """

    def __init__(self, grid, devex):
        branches, eye = grid.branches, sparse.eye_array(len(grid.buses), format="csc")
        leaving = eye[:, branches.from_bus] - eye[:, branches.to_bus]
        reactance = sparse.diags_array(branches.x_pu * branches.tap)
        blocks = [
            [eye[:, grid.units.bus], eye, -leaving, None],
            [None, None, reactance, -leaving.T],
        ]
        matrix, buses = sparse.block_array(blocks, format="csc"), len(grid.buses)
        program, counts = highspy.HighsLp(), [len(grid.units), buses, len(branches), buses]
        program.num_row_, program.num_col_ = matrix.shape
        program.col_cost_ = np.repeat([0.0, 1.0, 0.0, 0.0], counts)
        reach = np.append(np.zeros(sum(counts[:3]) + 1), np.full(buses - 1, 1e5))
        program.col_lower_, program.col_upper_ = -reach, reach
        program.row_lower_ = program.row_upper_ = np.zeros(matrix.shape[0])
        entries = program.a_matrix_
        entries.start_, entries.index_, entries.value_ = matrix.indptr, matrix.indices, matrix.data
        self.highs, self.rating_mw = highspy.Highs(), branches.rating_mva
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("simplex_dual_edge_weight_strategy", 1 if devex else -1)
        self.highs.passModel(program)
        self.columns, self.rows = (
            np.arange(n, dtype=np.int32) for n in (sum(counts[:3]), matrix.shape[0])
        )

    def curtailment_mw(self, available_mw, out, load_mw):
        rating_mw, free = np.where(out, 0.0, self.rating_mw), np.where(out, np.inf, 0.0)
        upper = np.concatenate([available_mw, load_mw, rating_mw])
        lower = np.concatenate([0 * available_mw, 0 * load_mw, -rating_mw])
        self.highs.changeColsBounds(len(upper), self.columns, lower, upper)
        sides = np.append(load_mw, -free), np.append(load_mw, free)
        self.highs.changeRowsBounds(len(self.rows), self.rows, *sides)
        self.highs.run()
        return self.highs.getObjectiveValue()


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
