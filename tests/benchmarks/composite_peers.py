"""The usual way to judge a state: a linear program."""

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
