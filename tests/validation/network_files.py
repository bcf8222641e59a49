"""Imported PSS/E cases, solved again, against the solutions stored in the files."""

import numpy as np

import gridrel
from tests.shared_files import matpower_path, shared_path
from tests.validation.check import Check

TITLE = "PSS/E files"
NOTE = (
    "Each file is imported and solved by AC power flow with reactive limits. The figure is the "
    "voltage at the bus that differs most from the solution stored in the file, so every other "
    "bus agrees more closely. The allowance covers the rounding of the file's data and the "
    "tolerance of the program that solved it. PSS/E's sample case holds three-winding "
    "transformers, impedance correction, FACTS devices and DC links of all three kinds; its "
    "commutating capacitors and FACTS limits are approximated."
)


def worst_voltage(what, path, tolerance):
    case = gridrel.read_case(path)
    solved = gridrel.run("power-flow", case, reactive_limits=True).table("buses")
    buses = case["buses"]
    stored = np.array([buses.cell(buses.row_of[bus], "voltage_pu") for bus in solved["bus"]])
    at = int(np.argmax(np.abs(np.array(solved["voltage_pu"], dtype=float) - stored)))
    label = f"{what}: voltage at bus {solved['bus'][at]} (pu)"
    value = solved["voltage_pu"][at]
    return Check(label, value, f"{stored[at]:.5f}", "stored in the file", tolerance=tolerance)


def checks():
    sample = matpower_path("case9").parents[1] / "lib/t/t_psse_case3.raw"
    raw = shared_path("samples/raw")
    return [
        worst_voltage("PSS/E sample case, revision 30", sample, 2e-3),
        worst_voltage("Texas 2000, revision 32", raw / "powsybl_Texas2000.RAW", 1e-4),
        worst_voltage("ACTIVSg2000, revision 34", raw / "gridcal_ACTIVSg2000_v34.raw", 1e-4),
        worst_voltage("IEEE 24, revision 35", raw / "powsybl_IEEE24_rev35_exported.raw", 1e-3),
    ]
