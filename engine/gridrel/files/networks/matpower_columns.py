"""The columns of MATPOWER's matrices (MATPOWER User's Manual, appendix B)."""


def _numbered(names: str, first: int = 1) -> dict[str, int]:
    return {name: number for number, name in enumerate(names.split(), first)}


#: The input columns of each matrix, in order.
COLUMNS = {
    "bus": _numbered("BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN"),
    "gen": _numbered("GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN"),
    "branch": _numbered("F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS"),
    "dcline": _numbered(
        "F_BUS T_BUS BR_STATUS PF PT QF QT VF VT PMIN PMAX QMINF QMAXF QMINT QMAXT LOSS0 LOSS1"
    ),
    "gencost": _numbered("MODEL STARTUP SHUTDOWN NCOST COST"),
}

#: What MATPOWER's `idx_` functions return, in the order in which they return it.
INDEX_FUNCTIONS = {
    "idx_bus": _numbered("PQ PV REF NONE")
    | COLUMNS["bus"]
    | _numbered("LAM_P LAM_Q MU_VMAX MU_VMIN", 14),
    "idx_gen": COLUMNS["gen"]
    | _numbered("MU_PMAX MU_PMIN MU_QMAX MU_QMIN", 22)
    | _numbered("PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF", 11),
    "idx_brch": COLUMNS["branch"]
    | _numbered("PF QF PT QT MU_SF MU_ST", 14)
    | _numbered("ANGMIN ANGMAX", 12)
    | _numbered("MU_ANGMIN MU_ANGMAX", 20),
    "idx_cost": _numbered("PW_LINEAR POLYNOMIAL") | COLUMNS["gencost"],
}

#: GridRel's word for each BUS_TYPE but 4, which is an isolated bus.
CONTROLS = {1: "PQ", 2: "PV", 3: "slack"}
ISOLATED = 4
