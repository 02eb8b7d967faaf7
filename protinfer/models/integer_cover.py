"""The cheapest set cover, by HiGHS's branch and bound."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from protinfer.models.search_limit import SearchLimit
from protinfer.util.arrays import Floats, Mask


class IntegerCover(NamedTuple):
    chosen: Mask | None
    """The best cover found, if any."""
    proved: bool
    nodes: int


def cheapest_cover(matrix: sparse.csr_array, costs: Floats, limit: SearchLimit) -> IntegerCover:
    """The cover of least cost, or the best found within the limit. Costs must be whole numbers."""
    import highspy

    from protinfer_solvers.interruption import run_highs

    if limit.is_reached:
        return IntegerCover(None, False, 0)
    m, n = matrix.shape
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = m, n
    model.col_cost_, model.col_lower_, model.col_upper_ = costs, np.zeros(n), np.ones(n)
    model.row_lower_, model.row_upper_ = np.ones(m), np.full(m, np.inf)
    rows = model.a_matrix_
    rows.format_ = highspy.MatrixFormat.kRowwise
    rows.start_, rows.index_, rows.value_ = matrix.indptr, matrix.indices, np.ones(matrix.nnz)

    solver = highspy.Highs()
    options = {"output_flag": False, "parallel": "off", "mip_rel_gap": 0.0, "mip_abs_gap": 0.5}
    for name, value in options.items():
        solver.setOptionValue(name, value)
    solver.setOptionValue("time_limit", limit.seconds_left)
    solver.passModel(model)
    run_highs(solver)
    # The relaxation is usually whole already, and on a large sparse problem it takes a fraction of the time.
    relaxed = np.array(solver.getSolution().col_value)
    if np.abs(relaxed - np.round(relaxed)).max(initial=0.0) > 1e-9:
        solver.setOptionValue("time_limit", limit.seconds_left)
        model.integrality_ = [highspy.HighsVarType.kInteger] * n
        solver.passModel(model)
        run_highs(solver)
    chosen = np.array(solver.getSolution().col_value) > 0.5
    nodes = max(int(solver.getInfo().mip_node_count), 0)
    if len(chosen) != n or not (matrix @ chosen).all():
        return IntegerCover(None, False, nodes)
    return IntegerCover(chosen, solver.getModelStatus() == highspy.HighsModelStatus.kOptimal, nodes)
