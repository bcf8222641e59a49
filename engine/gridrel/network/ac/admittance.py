"""The bus admittance matrix (Ybus) and the power flow Jacobian, as SciPy matrices."""

import numpy as np
from scipy import sparse

from gridrel.network.ac.newton import AcModel
from gridrel.network.state import State


def end_admittances(model: AcModel, on: np.ndarray) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Y_from and Y_to by (branch, bus): their products with V are the currents into each end."""
    first, second = _incidence(model, model.from_bus), _incidence(model, model.to_bus)
    return (
        _diagonal(on * model.y_ff) @ first + _diagonal(on * model.y_ft) @ second,
        _diagonal(on * model.y_tf) @ first + _diagonal(on * model.y_tt) @ second,
    )


def ybus(model: AcModel, state: State, base_mva: float) -> sparse.csr_array:
    """The bus admittance matrix of a state, per unit."""
    y_from, y_to = end_admittances(model, state.branch_on)
    series = _incidence(model, model.from_bus).T @ y_from + _incidence(model, model.to_bus).T @ y_to
    return (series + _diagonal((state.shunt_mw + 1j * state.shunt_mvar) / base_mva)).tocsr()


def power_derivatives(
    admittance: sparse.csr_array, voltage: np.ndarray, bus: np.ndarray | None = None
) -> tuple[sparse.csr_array, sparse.csr_array]:
    """∂S/∂θ and ∂S/∂ln|V| of S = V[bus]·conj(admittance·V).

    With Ybus and no `bus` this is the Jacobian of the injections. With Y_from and the From buses,
    or Y_to and the To buses, it is that of the branch flows.
    """
    bus = np.arange(len(voltage)) if bus is None else bus
    power = voltage[bus] * (admittance @ voltage).conj()
    own = sparse.csr_array((power, (np.arange(len(bus)), bus)), admittance.shape)
    others = _diagonal(voltage[bus]) @ (admittance @ _diagonal(voltage)).conj()
    return 1j * (own - others), own + others


def _incidence(model: AcModel, end: np.ndarray) -> sparse.csr_array:
    shape = len(end), len(model.pattern.order)
    return sparse.csr_array((np.ones(len(end)), (np.arange(len(end)), end)), shape)


def _diagonal(values: np.ndarray) -> sparse.csr_array:
    return sparse.diags_array(values, format="csr")
