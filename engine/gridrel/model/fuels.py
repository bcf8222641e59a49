"""The fuel and the technology that a unit's Type names, in whatever words or codes."""

import re
import unicodedata
from functools import lru_cache

WIND, SOLAR, STORAGE = "wind", "solar", "storage"

# The first that fits counts. Short words are the codes of EIA form 860 and the NYISO Gold Book.
_FUELS = {
    "hydro": r"\w*hydro(?!gen)\w*|hydrauli\w+|hidr\w+|\w*wasser\w*|water|wat|hy|ror|run of river|"
    r"pumped|pumpspeicher\w*|phs|reservoir",
    WIND: r"wind\w*|wnd|onwind|offwind|eolien\w*|eolic[ao]s?|vind\w*",
    SOLAR: r"solar\w*|solaire|sun|pv|rtpv|upv|dpv|photovolta\w+|fotovolta\w+|csp",
    STORAGE: r"batter\w+|bess|storage|flywheels?|li ion|lithium|mwh",
    "nuclear": r"nucle\w+|nuc|ur|uranium|kernenergie|agr|pwr|bwr",
    "biomass": r"bio\w+|wood\w*|wds|waste|msw|lfg|landfill|refuse|abfall",
    "geothermal": r"geotherm\w+|geo",
    "gas": r"coal (derived|seam|mine) gas",
    "coal": r"coal|lignite|anthracite|\w*bituminous|bit|lig|coke|peat|\w*kohle|charbon|carbon",
    "oil": r"oil|petroleum|diesel|distillate|kerosene|jet fuel|liquid fuel|[dhlr]fo|fo[246]|ker|"
    r"fioul|mineralol\w*|heizol",
}
_GAS = r"gas|ng|lng|erdgas|gaz|methane"
_AT_SEA_OR_ON_LAND = r"onshore|offshore|wt"
_TECHNOLOGIES = {
    "combined cycle": r"combined cycle|cc|ccgt|ngcc|gud|ciclo combinado|cycle combine",
    "combustion turbine": r"(combustion|gas) turbine|(single|simple|open) cycle|ct|gt|ocgt",
    "steam turbine": r"steam|st",
}


@lru_cache(maxsize=4096)
def fuel_of(kind: str) -> str:
    """Coal, gas, oil, nuclear, hydro, wind, solar, biomass, geothermal or storage; else blank."""
    plain = _plain(kind)
    named = (*_FUELS.items(), (WIND, _AT_SEA_OR_ON_LAND))
    found = next((fuel for fuel, words in named if re.search(rf"\b({words})\b", plain)), "")
    return found or ("gas" if re.search(rf"\b({_GAS})\b(?! turbine)", plain) else "")


@lru_cache(maxsize=4096)
def technology_of(kind: str) -> str:
    """Combined cycle, combustion turbine or steam turbine; else blank."""
    plain = _plain(kind)
    return next(
        (n for n, words in _TECHNOLOGIES.items() if re.search(rf"\b({words})\b", plain)), ""
    )


def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold()).encode("ascii", "ignore").decode()
    return " ".join(re.findall(r"[a-z0-9]+", letters))
