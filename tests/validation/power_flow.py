"""AC power flow of five MATPOWER cases."""

import gridrel
from tests.network.systems import matpower_case
from tests.validation.check import Check

TITLE = "Power flow"
NOTE = "Cases of the MATPOWER distribution, with a single slack and no reactive limits."

_CASES = {
    "case24_ieee_rts": ("51.2464", "0.97786"),
    "case118": ("132.8629", "0.94300"),
    "case_ACTIVSg2000": ("1631.6627", "0.97233"),
    "case2869pegase": ("2782.9649", "0.96393"),
    "case9241pegase": ("7931.7204", "0.82349"),
}
_SOURCE = "independent Newton solution"


def checks() -> list[Check]:
    found = []
    for name, (losses, voltage) in _CASES.items():
        result = gridrel.run("power-flow", matpower_case(name))
        lowest = min(result.table("buses")["voltage_pu"])
        found.append(Check(f"{name}: losses (MW)", result["losses"].value, losses, _SOURCE))
        found.append(Check(f"{name}: lowest voltage (pu)", lowest, voltage, _SOURCE))
    return found
