"""What the header of a time series says of it, in the languages in which operators publish."""

import re
import unicodedata
from functools import lru_cache

from gridrel.files.tabular import vocabulary
from gridrel.files.tabular.headers import fold

YEAR = re.compile(r"(?<!\d)(?:19[5-9]|20\d)\d(?!\d)")


@lru_cache(maxsize=2**14)
def tokens(text: str) -> tuple[str, ...]:
    """The words and numbers of a header, in lower case and without Latin accents."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKD", text))
    plain = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", spaced)).casefold()
    return tuple(re.findall(r"[^\W\d_]+|\d+|[$€£¥°%]", plain))


def _terms(text: str) -> re.Pattern[str]:
    """A pattern for any of some words, in which a star stands for the rest of a compound."""
    return re.compile("|".join(re.escape(word).replace(r"\*", ".*") for word in text.split()))


def says(terms: re.Pattern[str], text: str) -> bool:
    """Whether a word of a header is one of some terms."""
    return any(map(terms.fullmatch, tokens(text)))


LOAD = _terms(
    "*load load* *demand* consum* consom* *verbrauch last netzlast gesamtlast *bedarf carga charge "
    "carico fabbisogno *forbruk* *forbrug* *kulutus *verbruik belasting zapotrzebowanie zuzycie "
    "spotreba zatizeni fogyasztas terheles tuketim* talep нагрузк* потреблен* спожив* φορτιο "
    "ζητηση *需要* *负荷* *負荷* *負載* *수요* *부하*"
)
TOTAL = _terms(
    "total* totaal totalt sum summe summa suma soma somme gesamt* insgesamt ogolem razem celkem "
    "yhteensa toplam average mean avg всего итого 合計 合计 总计 합계"
)
#: Words for the whole of a system, which its parts may or may not stand beside.
WHOLE = _terms("system all overall rto pool national nacional aggregate")
_FILLER = _terms("hourly mw kw gw mwh kwh gwh area zone region value values electric* power in of")

#: What a series is, if it is not load.
_MEASURES = {
    "a price": _terms(
        "*price* *preis* prix precio* preco* prezzo prezzi *prijs pris spotpris elpris cena ceny "
        "hinta fiyat* цена цены τιμη *価格* *单价* *电价* *가격* "
        "cost* kosten cout coste tariff* rrp "
        "lmp lbmp hoep mcp smp spp pun pld cmg pml spot eur usd gbp aud cad chf nok sek dkk pln "
        "$ € £ ¥"
    ),
    "weather": _terms(
        "*temperat* temp tmp tavg tmax tmin teplota lampotila homerseklet sicaklik* температур* "
        "θερμοκρασια *気温* *温度* *气温* *기온* ° degc degf celsius fahrenheit *bulb dewpoint dew "
        "humid* humedad umid* *feuchte* *feuchtigkeit *湿度* *speed *geschwindigkeit irradia* "
        "radiation *strahlung ghi dni dhi cloud* precip* rain rainfall pluie lluvia niederschlag "
        "pressure hdd cdd thi windchill wetter meteo"
    ),
    "a flow": _terms(
        "flow flows *flow flux flujo* fluxo flusso *fluss import imports importacion* importation* "
        "export exports exportacion* exportation* *exchange* interchange intercambio* echange* ech "
        "austausch scambi* saldo interconnect* intertie transfer* loss losses pertes perdidas "
        "*verluste переток* *連系* *潮流* diff difference imbalance balance"
    ),
    "generation": _terms(
        "*generat* gen generacion geracao generazione *erzeugung* *einspeisung production produc* "
        "produk* produz* tuotanto uretim генерац* выработка *発電* "
        "*发电* *발전* *太陽光* *風力* "
        "*风电* *光伏* *水力* *火力* *原子力* *供給* "
        "output supply wind windpower vind* tuuli* wiatr* "
        "eoli* onshore offshore solar* solaire pv photovolt* fotovolt* hydro hydraul* hidraul* "
        "idrico wasserkraft nuclear nucleaire kernenergie coal lignite charbon carbon *kohle gas "
        "gaz erdgas oil fioul thermal thermique termica biomass* bioenerg* geothermal renewable* "
        "fossil vre pump* pompage storage battery batteries capacity curtail* reserve reserves"
    ),
    "another quantity": _terms(
        "frequency frequenz hz voltage kv mvar mvarh reactive co emissions % share ratio count "
        "customers population error"
    ),
}

#: Words that mark a version of one load, with the likelier choices first.
_VERSIONS = (
    "cleaned",
    "adjusted",
    "actual* actuel* real reale realise* ist tatsachlich* rzeczywist* факт* *実績* *实际*",
    "measured observed metered historic* realtime",
    "gross brut brutto",
    "net netto",
    "raw",
    "scenario* szenario*",
    "scaled normali* corrected",
    "residual*",
    "*forecast* fcst predict* prevision* previs* prevista *prognos* prognoz* programada "
    "scheduled *ahead estimat* projected ennuste прогноз* план *予測* *予想* *预测* *예측*",
)
_VERSION_TERMS = [_terms(text) for text in _VERSIONS]
_PERCENTILE = re.compile(r"(?<![a-z])(?:p|poe ?)(?:05|10|25|50|75|90|95|99)(?!\d)", re.IGNORECASE)
#: Real time and day ahead, with the ranks of actual and forecast. They need a word for load.
_MARKETS = {
    2: re.compile(r"(?<![A-Za-z])RTM?(?![A-Za-z])"),
    10: re.compile(r"(?<![A-Za-z])DAM?(?![A-Za-z])"),
}
#: These also occur in the names of places, so they count only where the rest of a header is alike.
_VARIANTS = _terms(
    "nd tsd base baseline reference ref medium mid high low extreme mild normal typical hot cold "
    "wet dry min max minimum maximum peak old new revised final preliminary original case growth "
    "sample draw run sim simulation trial iteration member replication year version weather climate"
)
#: These do so only before a number, since CY is also Cyprus.
_NUMBERED = re.compile(r"(?<![a-z])(?:yr|wy|cy|ws|ts|mc|v)[ _-]?\d+", re.IGNORECASE)
_DEFINITIONS = _terms("market native operational underlying transmission unrestricted")
_PLACES = _terms(
    "north* south* east* west* central centre center nord* sud* ost est ouest norte sur sul este "
    "oeste leste noord zuid oost midden mitte coast* *area *zone zona region* bus node city town "
    "valley island upper lower n s e w ne nw se sw z"
)

#: Headers of a column that says whose load or profile a row holds.
ZONE_KEYS = _terms(
    "*area areas *zone zones zona *region* subregion country pais pays land bundesland state "
    "province provincia node bus substation site location name ba subba respondent authority "
    "utility tso bzn mapcode gebiet subsistema submercado perimetre omrade"
)
SERIES_KEYS = _terms("profile series technology")
#: Headers of a column that says which of several things a row holds.
VERSION_KEYS = _terms("scenario* szenario case type variable measure metric item category version")
#: Headers of a column that says which weather year a row belongs to.
YEAR_KEYS = _terms(
    "climat* klima* weather* wetter* meteo* wy cy pecd sample draw trial iteration member "
    "replication mc mcyear"
)


def measure(text: str) -> str:
    """What a header says that its values are, if that is not load; else blank."""
    found = (what for what, terms in _MEASURES.items() if says(terms, text))
    if says(LOAD, text):
        # "Load corrected for temperature" and "Demand in price area 1" are loads.
        found = (what for what in found if what == "another quantity" and "%" in text)
    return next(found, "")


def place(text: str) -> tuple[str, ...]:
    """The words of a header that say whose load it is."""
    general = (LOAD, TOTAL, WHOLE, _FILLER)
    return tuple(word for word in tokens(text) if not any(t.fullmatch(word) for t in general))


def is_whole(text: str) -> bool:
    """Whether a header names a load, and no place."""
    return not place(text) and any(says(terms, text) for terms in (LOAD, TOTAL, WHOLE))


def is_place(text: str) -> bool:
    """Whether a header is plainly that of a place: North, Zone 4, B."""
    own = place(text)
    return says(_PLACES, text) or (len(own) == 1 and len(own[0]) == 1 and own[0].isalpha())


def version(text: str) -> tuple[int, ...]:
    """The ranks of the words that mark a header as one version of a load."""
    ranks = [rank for rank, terms in enumerate(_VERSION_TERMS) if says(terms, text)]
    ranks += [rank for rank, mark in _MARKETS.items() if mark.search(text) and says(LOAD, text)]
    ranks += [len(_VERSIONS) + int(found[-2:]) for found in _PERCENTILE.findall(text)]
    return (*ranks, *([len(_VERSIONS)] * (says(_DEFINITIONS, text) and says(LOAD, text))))


def stem(text: str) -> tuple[str, ...]:
    """The place that a header names, without the words for its version or its year."""
    for mark in _MARKETS.values() if says(LOAD, text) else ():
        text = mark.sub(" ", text)
    own = place(YEAR.sub(" ", _PERCENTILE.sub(" ", _NUMBERED.sub(" ", text))))
    marks = (*_VERSION_TERMS, _DEFINITIONS, _VARIANTS)
    rest = [word for word in own if not any(terms.fullmatch(word) for terms in marks)]
    return tuple(w for w in rest if not (w.isdigit() and any(map(_VARIANTS.fullmatch, own))))


def is_variant(text: str) -> bool:
    """Whether a header has a word such as High, Dry or Sample."""
    return says(_VARIANTS, text) or bool(_NUMBERED.search(text))


def is_calendar(text: str) -> bool:
    """Whether a header names a division of the year, which tells no series from another."""
    folded = set(map(fold, tokens(text)))
    named = {"day", "weekday", "dow", "week", "month", "season", "quarter", "holiday", "time"}
    return bool(folded & (named | set(vocabulary.phrases(vocabulary.HOURS))))
