"""Reading a PSS/E power flow file (.raw), revisions 30 to 35.

Field names are those of the PSS/E Program Operation Manual, "Power Flow Raw Data File Contents".
"""

from collections.abc import Callable
from pathlib import Path

from gridrel.files.networks.notes import ImportNotes
from gridrel.files.networks.raw import converters, equipment, transformers
from gridrel.files.networks.raw.network import Network
from gridrel.files.networks.raw.sections import RawFile, read_sections
from gridrel.files.networks.raw.substations import apply_substations
from gridrel.files.networks.source import LineError, read_text
from gridrel.model.case import Case
from gridrel.model.typical import NO_OUTAGE_DATA

_ADDERS: dict[str, Callable[..., None]] = {
    "load": equipment.add_load,
    "fixed shunt": equipment.add_fixed_shunt,
    "generator": equipment.add_generator,
    "branch": equipment.add_line,
    "switching device": equipment.add_switch,
    "transformer": transformers.add_transformer,
    "switched shunt": equipment.add_switched_shunt,
    "induction machine": equipment.add_induction_machine,
    "two-terminal DC": converters.add_two_terminal,
    "VSC DC": converters.add_vsc,
    "multi-terminal DC": converters.add_multi_terminal,
    "FACTS": converters.add_facts,
}

_LEFT_OUT = {
    "area": "Area interchange targets were left out.",
    "multi-section line": "Multi-section groupings were left out: each section is a branch.",
    "zone": "Zones were left out.",
    "transfer": "Scheduled transfers between areas were left out.",
    "owner": "Owners were left out.",
    "GNE": "User-written GNE devices were left out, with whatever power they inject.",
}


def read_raw(path: Path) -> Case:
    """The network and operating point in a RAW file."""
    notes = ImportNotes()
    try:
        file = read_sections(read_text(path, notes), notes)
        network = _network(file, notes)
    except LineError as error:
        raise error.located(path) from error
    for section, sentence in _LEFT_OUT.items():
        if file.sections[section]:
            notes.add(sentence)
    notes.add(NO_OUTAGE_DATA)
    source = f"PSS/E file {path.name}, revision {file.revision}. {file.title}".strip()
    return notes.case(path.stem, source, **network.tables())


def _network(file: RawFile, notes: ImportNotes) -> Network:
    network = Network(file, notes)
    apply_substations(network)
    for section, add in _ADDERS.items():
        for records in file.sections[section]:
            try:
                add(network, *records)
            except (ArithmeticError, ValueError) as error:
                raise records[0].error("Its values do not describe a working device.") from error
    return network
