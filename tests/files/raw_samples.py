"""One small network, written as each revision of the RAW format writes it."""

from gridrel.files.networks import read_network

TWO_WINDING = (
    "2, 3, 0,'1 ',1,1,1, 0.001, -0.004,2,'MAIN',1",
    "0.002, 0.08, 100",
    "1.05, 0, 3.0, {rates} 0, 0,{node} 1.1, 0.9, 1.1, 0.9, 33, 0",
    "0.98, 0",
)


def raw_text(revision, **sections):
    """The file, with the lines of some sections replaced; `two_terminal` is "two terminal"."""
    new, newest = revision >= 34, revision >= 35
    rates = "150, 180, 200," + " 0," * (9 if new else 0)
    node = " 0," if newest else ""

    def bus(number, name, kv, kind, shunt=0):
        if revision == 30:
            return f"{number},'{name}',{kv},{kind}, 0.0, {shunt}, 7, 1, 1.02, -2.5, 1"
        return f"{number},'{name}',{kv},{kind}, 7, 1, 1, 1.02, -2.5" + ",1.1,0.9,1.1,0.9" * (
            revision >= 33
        )

    line = "1, -2,'A ', 0.01, 0.1, 0.02," + ("'NORTH LINE'," if new else "")
    line += f"{rates} 0, 0.03, 0, 0.04, 1," + ("1," if revision > 30 else "") + " 42.0"
    shunt = "3, 1, 1.05, 0.95, 0, 100,' ', 10, 2, -5, 3, 10"
    if revision >= 32:
        shunt = "3, 1, 0, 1, 1.05, 0.95, 0, 100,' ', 10, 2, -5, 3, 10"
    if newest:
        shunt = "3,'1', 1, 0, 1, 1.05, 0.95, 0, 0, 100,' ', 10, 1, 2, -5, 1, 3, 10, 0, 1, 99"
    given = {
        "bus": [bus(1, "Málaga", 230, 3), bus(2, "O'NEIL, A/B", 230, 1, 15), bus(3, "LOW", 115, 1)],
        "load": ["3,'1',1,7,1, 60, 20", "3,'2',1,,, 15, 5, , , , ,1", "2,'1',0,7,1, 999, 0"],
        "fixed_shunt": ["2,'1',1, 0, 15"],
        "generator": [
            f"1,'G ', 76, 12, 50, -40, 1.02, 0,{node} 150, 0, 1, 0, 0, 1, 1, 100, 120, 30"
        ],
        "branch": [line],
        "transformer": TWO_WINDING,
        "area": ["7, 1, 0, 10,'NORTH'"],
        "switched_shunt": [shunt],
    } | sections
    order = ["bus", "load", *["fixed_shunt"] * (revision > 30), "generator", "branch"]
    order += [*["switch"] * new, "transformer", "area", "two_terminal", "vsc"]
    order += [*["switched_shunt"] * (revision == 30), "correction", "multi_terminal", "sections"]
    order += ["zone", "transfer", "owner", "facts", *["switched_shunt"] * (revision > 30)]
    order += ["gne"] * (revision >= 32) + ["induction"] * (revision >= 33) + ["substation"] * new
    lines = [f"0, 100.0, {revision}, 0, 0, 50 / a comment", "A title", ""]
    lines += ["GENERAL, THRSHZ=0.0001", "0", "@! I,'NAME'"] * new
    for section in order:
        lines += [
            *(text.format(rates=rates, node=node) for text in given.get(section, ())),
            "0 / end",
        ]
    return "\n".join([*lines, "Q", ""])


def read_text(folder, text, suffix=".raw", encoding="utf-8"):
    path = folder / f"sample{suffix}"
    path.write_bytes(text.encode(encoding))
    return read_network(path)


def row(case, table, name):
    return case[table].record(case[table].row_of[name])


def notes(case):
    return "\n".join(case["notes"]["text"])
