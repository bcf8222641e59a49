"""The order of a RAW file's sections, and of the fields of each kind of record, by revision."""

from functools import cache

REVISIONS = range(30, 36)

_RATES = "RATEA RATEB RATEC"
_TWELVE_RATES = f"{_RATES}{' _' * 9}"
_LINE_SHUNTS = "GI BI GJ BJ STATUS"
_MACHINE = "MBASE ZR ZX RT XT GTAP STATUS RMPCT PT PB"
_OWNERS = "_ " * 8
_TAPS = "RMA RMI VMA VMI NTP TAB"
_LOAD = "I ID STATUS AREA ZONE PL QL IP IQ YP YQ"
_BRIDGES = "I N ANMX ANMN RC XC EBAS TR TAP TMX TMN STP"
_BLOCKS = " ".join(f"N{k} B{k}" for k in range(1, 9))
_SWITCHED_BLOCKS = " ".join(f"S{k} N{k} B{k}" for k in range(1, 9))
_FACTS = "NAME I J MODE PDES QDES VSET SHMX TRMX VTMN VTMX VSMX IMX LINX RMPCT OWNER SET1 SET2"

#: By kind of record, its fields from each revision on. Fields that are not read may be left off.
_FIELDS = {
    "case": {30: "IC SBASE REV XFRRAT NXFRAT"},
    "bus": {
        30: "I NAME BASKV IDE GL BL AREA ZONE VM VA",
        31: "I NAME BASKV IDE AREA ZONE OWNER VM VA",
        33: "I NAME BASKV IDE AREA ZONE OWNER VM VA NVHI NVLO",
    },
    "load": {30: _LOAD, 34: f"{_LOAD} OWNER SCALE INTRPT DGENP DGENQ DGENF"},
    "fixed shunt": {30: "I ID STATUS GL BL"},
    "generator": {
        30: f"I ID PG QG QT QB VS IREG {_MACHINE} {_OWNERS} WMOD WPF",
        35: f"I ID PG QG QT QB VS IREG NREG {_MACHINE} BASLOD {_OWNERS} WMOD WPF",
    },
    "branch": {
        30: f"I J CKT R X B {_RATES} {_LINE_SHUNTS} LEN",
        31: f"I J CKT R X B {_RATES} {_LINE_SHUNTS} MET LEN",
        34: f"I J CKT R X B NAME {_TWELVE_RATES} {_LINE_SHUNTS} MET LEN",
    },
    "switching device": {30: f"I J CKT X {_TWELVE_RATES} STATUS"},
    "transformer": {30: f"I J K CKT CW CZ CM MAG1 MAG2 NMETR NAME STAT {_OWNERS} VECGRP ZCOD"},
    "impedances": {30: "R1-2 X1-2 SBASE1-2 R2-3 X2-3 SBASE2-3 R3-1 X3-1 SBASE3-1 VMSTAR ANSTAR"},
    "winding": {
        30: f"WINDV NOMV ANG {_RATES} COD CONT {_TAPS}",
        34: f"WINDV NOMV ANG {_TWELVE_RATES} COD CONT {_TAPS}",
        35: f"WINDV NOMV ANG {_TWELVE_RATES} COD CONT NOD {_TAPS}",
    },
    "area": {30: "I ISW PDES PTOL ARNAME"},
    "two-terminal DC": {30: "NAME MDC RDC SETVL VSCHD VCMOD RCOMP"},
    "converter": {30: f"{_BRIDGES} IC IF IT ID XCAP", 35: f"{_BRIDGES} IC ND IF IT ID XCAP"},
    "VSC DC": {30: "NAME MDC RDC"},
    "VSC converter": {
        30: "I TYPE MODE DCSET ACSET ALOSS BLOSS MINLOSS SMAX IMAX PWF MAXQ MINQ REMOT"
    },
    "multi-terminal DC": {30: "NAME NCONV NDCBS NDCLN MDC VCONV VCMOD VCONVN"},
    "terminal converter": {30: f"{_BRIDGES} SETVL DCPF MARG CNVCOD"},
    "DC bus": {30: "IDC IB AREA ZONE DCNAME IDC2"},
    "DC line": {30: "IDC JDC DCCKT RDC", 31: "IDC JDC DCCKT MET RDC"},
    "FACTS": {30: _FACTS, 31: f"{_FACTS} VSREF REMOT"},
    "switched shunt": {
        30: f"I MODSW VSWHI VSWLO SWREM RMPCT RMIDNT BINIT {_BLOCKS}",
        32: f"I MODSW ADJM STATUS VSWHI VSWLO SWREM RMPCT RMIDNT BINIT {_BLOCKS}",
        35: f"I ID MODSW ADJM STATUS VSWHI VSWLO SWREM NREG RMPCT RMIDNT BINIT {_SWITCHED_BLOCKS}",
    },
    "GNE": {30: "NAME MODEL NTERM"},
    "induction machine": {30: "I ID STATUS SC DC AREA ZONE OWNER TC BC MBASE RATEKV PC PSET"},
    "substation": {30: "IS NAME LATI LONG"},
    "node": {30: "NI NAME I STATUS"},
    "station switch": {30: "NI NJ CKT NAME TYPE STATUS NSTAT X RATEA RATEB"},
    "terminal": {30: "I NI TYPE"},
}

_MIDDLE = ("impedance correction", "multi-terminal DC", "multi-section line", "zone", "transfer")

#: Every section, in the order of the newest revision, and the revision that brought it.
SECTIONS = {
    **dict.fromkeys(("bus", "load"), 30),
    "fixed shunt": 31,
    **dict.fromkeys(("generator", "branch"), 30),
    "switching device": 34,
    **dict.fromkeys(("transformer", "area", "two-terminal DC", "VSC DC", *_MIDDLE), 30),
    **dict.fromkeys(("owner", "FACTS", "switched shunt"), 30),
    "GNE": 32,
    "induction machine": 33,
    "substation": 34,
}


def section_order(revision: int) -> list[str]:
    """The sections of a revision."""
    order = [section for section, since in SECTIONS.items() if since <= revision]
    if revision == 30:
        order.remove("switched shunt")
        order.insert(order.index("VSC DC") + 1, "switched shunt")
    return order


@cache
def places(kind: str, revision: int) -> dict[str, int]:
    """The position of each field of a record."""
    layouts = _FIELDS.get(kind, {30: "I"})
    names = layouts[max(since for since in layouts if since <= revision)]
    return {name: at for at, name in enumerate(names.split())}
