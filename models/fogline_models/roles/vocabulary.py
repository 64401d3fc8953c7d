"""The one vocabulary of names: English, German, Dutch, French, Spanish and Italian.

Words are written without accents. One of six letters or more is found inside a compound too, as in
`Wohnzimmertemperatur`; a shorter one only on its own, unless it begins with `~`. `=` marks a long word that
must stand alone. Within a compound the longest word wins.
"""

import re
import unicodedata
from functools import lru_cache
from typing import Final

WORDS: Final = {
    # What is measured.
    "temperature": "temperatu temperatuur ~temp tmp celsius fahrenheit degc degf",
    "humidity": "humidity humid hum rh feuchte feuchtigkeit ~vocht humidite humedad umidita hygro",
    "pressure": "pressure ~druck ~druk pression presion pressione bar psi",
    "co2": "~co2 eco2 carbondioxide kohlendioxid kooldioxide",
    "light": "illuminance illumination lux lx brightness helligkeit beleuchtungsstarke lichtsterkte "
    "verlichtingssterkte luminosite eclairement iluminancia luminosidad illuminamento luminosita",
    "power": "~power ~watt w kw leistung vermogen puissance potencia potenza",
    "energy": "energy energie energia wh kwh mwh electricity strom stroom elektriciteit electricite "
    "electricidad elettricita",
    "flow": "flow rate durchfluss debiet debit caudal portata flusso lpm gpm",
    "total": "total totaal totale gesamt ~zahler zaehler ~meter compteur contador contatore stand index indice "
    "volume volumen consumption verbrauch verbruik consommation consumo usage m3 liter litre litro gallon",
    "water": "~water wasser eau agua acqua",
    "gas": "gas gaz gaszahler gasmeter gasverbr",
    "battery": "battery batt bat batterie batterij bateria batteria pile pila",
    "voltage": "voltage ~volt v mv spannung spanning tension tensione voltaje",
    "low": "low niedrig schwach leer laag leeg faible baja bajo scarica bassa",
    "smoke": "smoke ~rauch rook rookmelder fumee humo fumo fire feuer brand incendie incendio",
    "monoxide": "co monoxide monoxid monoxyde monossido",
    "leak": "~leak flood ~leck lekkage lek overstroming fuite inondation fuga inundacion perdita allagamento",
    "setpoint": "setpoint target ~soll ziel doel gewenst instel consigne cible consigna objetivo impostat "
    "obiettivo mode modus modo modalita program preset",
    "activity": "motion occupancy occupied presence contact bewegung anwesen beweging aanwezig mouvement "
    "movimiento presencia movimento presenza",
    "derived": "delta diff difference offset calibration compensation limit threshold alarmlevel trend change "
    "error price cost tariff factor sensitivity density test fault tamper silence mute",
    # What it is part of.
    "freezer": "freezer gefrier tiefkuhl tiefkuehl vriezer diepvries vrieskist vriesvak congelateur congelador "
    "congelatore surgelatore",
    "fridge": "fridge refrigerator coldroom coldstore chiller kuhlschrank kuehlschrank kuhlraum kuehlraum "
    "koelkast koelcel frigo refrigerateur nevera frigorifico refrigerador frigorifero",
    "room": "~room indoor inside interior kitchen living lounge dining office study hall hallway landing "
    "laundry ironing nursery parents teen kids guest attic loft basement cellar garage thermostat trv upstairs "
    "downstairs zimmer ~raum ~innen kuche kueche buro buero flur diele bad keller dachboden eltern kinder "
    "~kamer binnen keuken kantoor gang hal zolder kelder ouders tiener thermostaat chambre cuisine salon sejour "
    "salle bureau couloir buanderie grenier cave interieur piece repassage ado habitacion dormitorio cocina "
    "comedor sala oficina despacho bano pasillo lavanderia sotano termostato padres plancha cuarto cucina "
    "soggiorno salotto ufficio bagno corridoio cantina stanza interno interna genitori pranzo stireria",
    "outdoors": "outdoor outside exterior weather forecast garden balcony terrace patio ~wind rain dew dusk "
    "visibility irradiance aussen draussen wetter vorhersage garten balkon terrasse regen taupunkt buiten weer "
    "tuin verwachting voorspelling dauwpunt exterieur dehors meteo prevision jardin balcon pluie rosee tiempo "
    "viento lluvia terraza rocio pronostico esterno esterna giardino vento pioggia rugiada",
    "boiler": "boiler heating cv ketel verwarming kessel heizung therme chaudiere chauffage caldera calefaccion "
    "caldaia riscaldamento opentherm",
    "mains": "mains aggregate grid import house household home p1 appliances netz bezug haus hausverbrauch "
    "stromzahler net afname huis apparaten reseau maison soutirage linky appareils red casa importacion "
    "electrodomesticos rete prelievo elettrodomestici gerate geraete",
    "meter": "~meter ~zahler zaehler compteur contador contatore",
    "solar": "solar pv photovolta inverter export feedin wechselrichter einspeis zonne omvormer teruglever "
    "solaire onduleur injection inversor fotovolta immissione esportazione",
    "storage": "soc storage powerwall ups car ev vehicle phone tablet laptop watch vacuum mower speicher "
    "thuisaccu",
    "sump": "~sump bilge hebeanlage tauchpumpe sumpf dompelpomp kelderpomp puisard relevage achique sumidero "
    "sentina sommersa drenaggio",
    "appliance": "kettle microwave washer washing dishwasher dryer toaster coffee cooker oven tv computer pc "
    "lamp lights plug socket outlet wasserkocher mikrowelle waschmaschine spulmaschine trockner steckdose licht "
    "waterkoker magnetron wasmachine vaatwasser droger stekker verlichting bouilloire ondes linge vaisselle "
    "prise lumieres eclairage hervidor microondas lavadora lavavajillas secadora enchufe luces bollitore "
    "microonde lavatrice lavastoviglie presa luci",
    "machine": "cpu gpu soc chip core device internal board pcb motor pump bearing engine inverter rack server "
    "supply return flow tank pool soil aquarium sauna oven grill radiator floor pipe evaporator compressor "
    "condenser color colour vorlauf rucklauf aanvoer retour",
}
"""For each idea, its words. A word may stand for several."""

_INSIDE_FROM: Final = 6
_TOKEN: Final = re.compile(r"co2|m3|p1|[a-z]+|\d+")
_CAMEL: Final = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z])")
_JOINED: Final = (
    ("carbon", "dioxide"),
    ("cold", "room"),
    ("cold", "store"),
    ("set", "point"),
    ("feed", "in"),
)
"""Pairs that mean something only together."""


def _index() -> tuple[dict[str, frozenset[str]], re.Pattern[str]]:
    ideas: dict[str, frozenset[str]] = {}
    inside = set()
    for idea, words in WORDS.items():
        for written in words.split():
            word = written.lstrip("~=")
            ideas[word] = ideas.get(word, frozenset()) | {idea}
            if written[0] == "~" or (len(word) >= _INSIDE_FROM and written[0] != "="):
                inside.add(word)
    return ideas, re.compile("|".join(sorted(inside, key=lambda word: (-len(word), word))))


_IDEAS, _INSIDE = _index()


def tokens(text: str) -> list[str]:
    """Lower-case words and numbers, without accents."""
    folded = unicodedata.normalize("NFKD", _CAMEL.sub(" ", text).casefold())
    spaced = " ".join(_TOKEN.findall("".join(each for each in folded if not unicodedata.combining(each))))
    for first, second in _JOINED:
        spaced = spaced.replace(f"{first} {second}", first + second)
    return spaced.split()


@lru_cache(maxsize=4096)
def ideas_in(text: str) -> frozenset[str]:
    """The keys of `WORDS` that a name speaks of."""
    found: set[str] = set()
    for token in tokens(text):
        whole = _IDEAS.get(token) or _IDEAS.get(token.removesuffix("s"))
        found.update(whole or (idea for word in _INSIDE.findall(token) for idea in _IDEAS[word]))
    return frozenset(found)
