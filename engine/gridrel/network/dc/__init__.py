"""DC power flow, with power transfer and line outage distribution factors (PTDF and LODF)."""

from gridrel.network.dc.flow import DcModel, dc_model
from gridrel.network.dc.network import DcNetwork

__all__ = ["DcModel", "DcNetwork", "dc_model"]
