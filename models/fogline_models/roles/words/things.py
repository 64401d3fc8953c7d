"""Words for what a sensor is part of."""

from typing import Final

THINGS: Final = {
    "freezer": """freezer deep_freeze | gefrier tiefkuhl tiefkuhlschrank tiefkuhltruhe kuhltruhe eisfach
        froster | vriezer diepvries vrieskist vrieskast vriesvak vriescel | congelateur congelo | congelador
        | congelatore surgelatore""",
    "fridge": """fridge refrigerator cold_room cold_store walk_in_cooler cool_room | kuhlschrank kuhlraum
        kuhlzelle kuhlfach | koelkast koelcel koelvak ijskast | frigo refrigerateur chambre_froide | nevera
        frigorifico refrigerador heladera camara_frigorifica | frigorifero cella_frigorifera""",
    "boiler": "boiler combi furnace | kessel therme | ketel | chaudiere | caldera | caldaia | opentherm otgw",
    "heating": """heating ch | heizung heizkreis anlagendruck | cv verwarming | chauffage | calefaccion
        | riscaldamento""",
    "heat_pump": """heat_pump | warmepumpe | warmtepomp | pompe_chaleur | bomba_calor aerotermia
        | pompa_calore""",
    "ventilation": """vent ventilation hrv erv mvhr | luftung | ventilatie wtw | vmc | ventilacion
        | ventilazione""",
    "mains": """mains aggregate grid appliances whole_house whole_home | netz hausanschluss gerate
        haushaltsgerate hauptanschluss | net apparaten hoofdmeter hoofdaansluiting toestellen lichtnet
        | reseau secteur appareils electromenager arrivee_generale | red electrodomesticos aparatos acometida
        suministro_principal | rete elettrodomestici apparecchi linea_principale | p1 dsmr linky teleinfo""",
    "import": """import imported | bezug bezogen | afname invoer levering | soutirage soutiree importation
        importee | importacion importada | prelievo prelevata importazione importata""",
    "export": """export exported feed_in returned | einspeis | teruglever teruggeleverd uitvoer | injection
        injectee exportation exportee | exportacion exportada inyeccion vertido | immissione immessa
        esportazione esportata | currently_returned electricity_returned""",
    "solar": """solar pv photovolta inverter mppt | wechselrichter balkonkraftwerk | zonne zonnepanelen
        omvormer | solaire onduleur | inversor fotovolta | solare | pvinverter solarcharger opendtu
        grid_ms""",
    "string": "string | strang | =streng | chaine | cadena | stringa",
    "tracker": "tracker panel module | modul | paneel | panneau | modulo | pannello",
    "array": """string combiner box array plant farm | strang anlage | installatie =streng | centrale | planta
        | stringa impianto""",
    "direct_current": "dc | gleichstrom | gelijkstroom",
    "storage": """soc storage home_battery house_battery powerwall ups bms car ev vehicle bike ebike scooter
        phone tablet laptop notebook watch vacuum robot mower | speicher hausakku hausbatterie auto fahrzeug
        handy staubsauger mahroboter usv | thuisaccu thuisbatterij telefoon fiets stofzuiger | voiture
        telephone portable tablette aspirateur tondeuse batterie_maison batterie_domestique | coche telefono
        movil aspiradora bateria_casa bateria_domestica | accumulo macchina cellulare aspirapolvere
        batteria_casa batteria_domestica | iphone ipad macbook pixel galaxy android smartphone oneplus tesla
        roborock roomba victron pylontech ecoflow zendure sonnenbatterie""",
    "sump": """sump sump_pump bilge bilge_pump drainage_pump drain_pump sewage_pump basement_pump cellar_pump
        | hebeanlage tauchpumpe sumpf sumpfpumpe kellerpumpe drainagepumpe schmutzwasserpumpe | dompelpomp
        kelderpomp drainagepomp lenspomp | puisard relevage vide_cave | achique sumidero | sentina
        pompa_sommersa drenaggio pompa_sollevamento""",
    "appliance": """kettle microwave washer wash washing washing_machine dishwasher dryer drier toaster coffee
        cooker stove oven hob iron heater tv television computer pc amplifier console charger humidifier
        dehumidifier lamp light lights lighting floodlight flood_light aircon air_conditioner wallbox
        appliance laptop router | wasserkocher mikrowelle waschmaschine spulmaschine geschirrspuler trockner
        kaffee backofen herd kochfeld bugeleisen heizlufter fernseher rechner verstarker ladegerat entfeuchter
        lampe licht lichter beleuchtung klimaanlage | waterkoker magnetron wasmachine vaatwasser droger koffie
        fornuis kookplaat strijkijzer kachel televisie versterker oplader verlichting lampen airco
        | bouilloire micro_ondes lave_linge seche_linge machine_laver lave_vaisselle grille_pain cafetiere
        four chauffe_eau ordinateur chargeur lumiere eclairage climatisation | hervidor microondas lavadora
        lavavajillas secadora tostadora cafetera horno calentador televisor ordenador cargador lampara luz
        luces iluminacion aire_acondicionado alumbrado | bollitore microonde lavatrice lavastoviglie
        asciugatrice tostapane caffe forno scaldabagno televisore lampada luce luci illuminazione
        condizionatore""",
    "plug": "plug socket outlet monitor | steckdose stecker | stekker stopcontact | prise | enchufe | presa",
    "machine": """cpu gpu chip core board pcb mcu disk hdd ssd nvme nas router printer nozzle hotend raspberry
        rpi pi internal motor pump bearing engine machine rack server supply return inlet intake exhaust flue
        duct coil tank cylinder buffer dhw radiator underfloor pipe evaporator compressor condenser
        refrigerant coolant cooling chiller chilled steam oil hydraulic process reactor tower pool spa hot_tub
        pond soil plant compost greenhouse aquarium terrarium incubator sauna grill bbq smoker meat fireplace
        brew wine filament color colour body skin blood tire tyre well irrigation sprinkler river waste
        wastewater cistern | pumpe maschine vorlauf rucklauf zuluft abluft fortluft abgas puffer heizkorper
        fussboden estrich rohr verdampfer verdichter kompressor kuhlwasser dampf teich pflanze gewachshaus
        kamin ofen wein farb brunnen bewasserung abwasser zisterne drucker fussbodenheizung | pomp aanvoer
        retour rookgas leiding koelwater zwembad vijver bodem kas haard wijn kleur beregening vloerverwarming
        | pompe moteur depart ballon ecs radiateur piscine serre cheminee vin couleur arrosage cuve plante
        serveur plancher_chauffant | bomba impulsion ida retorno deposito acs radiador piscina acuario
        invernadero chimenea vino riego servidor suelo_radiante | pompa motore mandata ritorno serbatoio
        termosifone radiatore terreno acquario serra camino colore irrigazione""",
}
