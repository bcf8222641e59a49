"""DC power flow, with power transfer and line outage distribution factors (PTDF and LODF)."""

from gridrel.network.dc.flow import DcModel, DcNetwork, dc_model

__all__ = ["DcModel", "DcNetwork", "dc_model"]
