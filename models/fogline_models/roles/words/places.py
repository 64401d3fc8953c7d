"""Words for where a sensor is."""

from typing import Final

PLACES: Final = {
    "room": """room bedroom bathroom livingroom playroom sunroom kitchen living lounge dining office study den
        hall hallway corridor landing entrance laundry ironing nursery parent teen teenager kid children baby
        guest bath toilet wc shower ensuite pantry attic loft upstairs downstairs ground_floor first_floor
        second_floor conservatory garden_room garden_office thermostat trv local_temperature family | zimmer
        ~raum kuche buro flur diele bad dusche stube wohnen schlafen dachboden eltern kinder gaste waschkuche
        bugeln jugend erdgeschoss obergeschoss dachgeschoss wintergarten gartenzimmer treppenhaus wasche essen
        | ~kamer ruimte keuken kantoor gang hal overloop zolder ouders tiener washok wasruimte strijk strijken
        douche woon slaap begane_grond verdieping tuinkamer thermostaat wasplaats eten | chambre cuisine salon
        sejour salle bureau couloir entree buanderie grenier piece repassage ado adolescent enfant sdb etage
        rez_chaussee lingerie manger lavage | habitacion dormitorio recamara cocina comedor sala oficina
        despacho estudio bano aseo pasillo lavanderia lavadero termostato padres plancha planchado cuarto
        ninos atico buhardilla colada | camera cameretta cucina soggiorno salotto salone ufficio studio bagno
        corridoio ingresso stanza genitori pranzo stireria stiro ragazzi ragazzo bambini soffitta mansarda
        adolescenti""",
    "indoors": """indoor indoors inside interior indoor_air | ~innen drinnen | binnen | interieur interieure
        | dentro | interno interna | tempinf humidityin""",
    "cellar": """basement cellar garage utility boiler_room plant_room | keller heizraum heizungsraum
        heizungskeller hauswirtschaftsraum | kelder bijkeuken berging | cave sous_sol chaufferie cellier
        | sotano garaje trastero sala_calderas | cantina seminterrato locale_caldaia""",
    "floor": "floor | boden | vloer | plancher | suelo | pavimento",
    "outdoors": """outdoor outdoors outside exterior garden yard backyard balcony terrace patio porch | aussen
        draussen garten balkon terrasse | buiten tuin terras | exterieur exterieure ext dehors jardin balcon
        | afuera fuera terraza | esterno esterna fuori giardino balcone terrazzo terrazza""",
    "weather": """weather forecast | wetter vorhersage prognose | weer weerstation weerbericht verwachting
        voorspelling | meteo prevision | pronostico meteorolog | previsione previsioni | openweathermap
        buienradar knmi dwd aemet weewx ecowitt tempest""",
    "weather_or_time": "| | | temps | tiempo clima | tempo",
    "home": """home house household building apartment flat whole main | haus haushalt wohnung gebaude haupt
        | huis woning huishouden gebouw hoofd | maison logement appartement foyer batiment general principale
        | casa hogar vivienda edificio principal | abitazione appartamento generale""",
}
