"""The same home in other units and other languages. The translations are a model's."""

from benchmarks.harm_homes import Home, Trace

LANGUAGES = ("German", "Dutch", "French", "Spanish", "Italian")
UNIT_SYSTEMS = ("US units", "US units, undeclared", "litres", "litres, undeclared")
VARIANTS = (*UNIT_SYSTEMS, *LANGUAGES)

GALLON_L = 3.785411784
US = {
    "temperature": ("temperature", "°F", 1.8, 32),
    "dew_point": ("dew_point", "°F", 1.8, 32),
    "setpoint": ("setpoint", "°F", 1.8, 32),
    "power": ("power", "kW", 1e-3, 0),
    "_wh": ("", "kWh", 1e-3, 0),
    "boiler/pressure": ("boiler/pressure", "psi", 14.5037738, 0),
    "water/total_m3": ("water/total", "gal", 1000 / GALLON_L, 0),
    "water/flow_l_min": ("water/flow", "gal/min", 1 / GALLON_L, 0),
}
"""By a name's ending: that ending without its unit, the new unit, a factor and an offset."""
LITRES = {"total_m3": ("total", "L", 1000, 0)}

_WORDS = """
appliances_wh geraete_wh apparaten_wh appareils_wh electrodomesticos_wh elettrodomestici_wh
bathroom badezimmer badkamer salle_de_bain baño bagno
battery batterie batterij pile bateria batteria
bedroom schlafzimmer slaapkamer chambre dormitorio camera_da_letto
boiler heizkessel cv_ketel chaudière caldera caldaia
carbon_monoxide kohlenmonoxid koolmonoxide monoxyde_de_carbone monoxido_de_carbono monossido_di_carbonio
cellar keller kelder cave sotano cantina
co2 co2 co2 co2 co2 co2
dew_point taupunkt dauwpunt point_de_rosee punto_de_rocio punto_di_rugiada
dining esszimmer eetkamer salle_a_manger comedor sala_da_pranzo
dishwasher geschirrspüler vaatwasser lave_vaisselle lavavajillas lavastoviglie
door_sensor tuersensor deursensor capteur_porte sensor_puerta sensore_porta
dusk daemmerung schemering crepuscule crepusculo crepuscolo
energy_total_wh energie_gesamt_wh energie_totaal_wh energie_totale_wh energia_total_wh energia_totale_wh
enthalpic_1 enthalpie_1 enthalpie_1 enthalpique_1 entalpico_1 entalpico_1
enthalpic_2 enthalpie_2 enthalpie_2 enthalpique_2 entalpico_2 entalpico_2
enthalpic_turbo enthalpie_turbo enthalpie_turbo enthalpique_turbo entalpico_turbo entalpico_turbo
export_low_total_wh einspeisung_nt_gesamt_wh teruglevering_dal_totaal_wh injection_hc_total_wh \
exportacion_valle_total_wh immissione_f2_totale_wh
export_normal_total_wh einspeisung_ht_gesamt_wh teruglevering_normaal_totaal_wh injection_hp_total_wh \
exportacion_punta_total_wh immissione_f1_totale_wh
export_power einspeiseleistung teruglevering_vermogen puissance_injectee potencia_exportada potenza_immessa
flow_l_min durchfluss_l_min debiet_l_min debit_l_min caudal_l_min portata_l_min
flow_setpoint vorlauf_sollwert aanvoer_setpoint consigne_depart consigna_impulsion setpoint_mandata
forecast vorhersage verwachting prevision pronostico previsioni
freezer gefrierschrank vriezer congélateur congelador congelatore
fridge kühlschrank koelkast frigo nevera frigorifero
gas gas gas gaz gas gas
gas_alarm gasalarm gasalarm alarme_gaz alarma_gas allarme_gas
hall flur hal entree recibidor ingresso
humidity luftfeuchtigkeit luchtvochtigheid humidité humedad umidità
illuminance helligkeit lichtsterkte luminosite iluminancia illuminamento
import_low_total_wh bezug_nt_gesamt_wh afname_dal_totaal_wh soutirage_hc_total_wh \
importacion_valle_total_wh prelievo_f2_totale_wh
import_normal_total_wh bezug_ht_gesamt_wh afname_normaal_totaal_wh soutirage_hp_total_wh \
importacion_punta_total_wh prelievo_f1_totale_wh
import_power bezugsleistung afname_vermogen puissance_soutiree potencia_importada potenza_prelevata
ironing bügelzimmer strijkkamer salle_de_repassage cuarto_de_plancha stireria
irradiance einstrahlung instraling irradiance irradiancia irraggiamento
kettle wasserkocher waterkoker bouilloire hervidor bollitore
kitchen küche keuken cuisine cocina cucina
landing treppenhaus overloop palier rellano pianerottolo
laundry waschküche wasruimte buanderie lavadero lavanderia
lights_wh licht_wh verlichting_wh eclairage_wh luces_wh luci_wh
living wohnzimmer woonkamer salon salon soggiorno
mains hausanschluss hoofdmeter compteur_general contador_general contatore_generale
meter stromzähler meter compteur contador contatore
microwave mikrowelle magnetron micro_ondes microondas microonde
mode modus modus mode modo modalita
motion_sensor bewegungsmelder bewegingssensor detecteur_mouvement sensor_movimiento sensore_movimento
office büro kantoor bureau despacho studio
outside außen buiten extérieur exterior esterno
outside_north aussen_nord buiten_noord exterieur_nord exterior_norte esterno_nord
parents elternzimmer ouderslaapkamer chambre_parents dormitorio_padres camera_genitori
power leistung vermogen puissance potencia potenza
pressure druck druk pression presión pressione
program programm programma programme programa programma
rain regen regen pluie lluvia pioggia
setpoint solltemperatur gewenste_temperatuur consigne consigna temperatura_impostata
smoke rauch rook fumée humo fumo
solar photovoltaik zonnepanelen solaire solar fotovoltaico
sump_pump sumpfpumpe dompelpomp pompe_de_relevage bomba_de_achique pompa_di_drenaggio
sun_east_lux sonne_ost_lux zon_oost_lux soleil_est_lux sol_este_lux sole_est_lux
sun_south_lux sonne_sued_lux zon_zuid_lux soleil_sud_lux sol_sur_lux sole_sud_lux
sun_west_lux sonne_west_lux zon_west_lux soleil_ouest_lux sol_oeste_lux sole_ovest_lux
teen jugendzimmer tienerkamer chambre_ado habitacion_juvenil cameretta
temperature temperatur temperatuur température temperatura temperatura
thermostat thermostat thermostaat thermostat termostato termostato
total_l gesamt_l totaal_l total_l total_l totale_l
total_m3 gesamt_m3 totaal_m3 total_m3 total_m3 totale_m3
utility hauswirtschaftsraum bijkeuken cellier trastero ripostiglio
vent lüftung ventilatie ventilation ventilacion ventilazione
visibility sichtweite zicht visibilite visibilidad visibilita
washer waschmaschine wasmachine lave_linge lavadora lavatrice
water wasser water eau agua acqua
water_leak wasserleck waterlek fuite_eau fuga_de_agua perdita_acqua
weather wetter weer météo meteo meteo
wind_speed windgeschwindigkeit windsnelheid vitesse_vent velocidad_viento velocita_vento
"""
WORDS = {english: others for english, *others in map(str.split, _WORDS.strip().splitlines())}


def restate(home: Home, variant: str) -> dict[str, Trace]:
    """The home's traces in their order, under the headers of this variant."""
    if variant in LANGUAGES:
        at = LANGUAGES.index(variant)
        return {
            "/".join(WORDS[word][at] for word in name.split("/")): trace
            for name, trace in home.traces.items()
        }
    table, traces = US if variant.startswith("US") else LITRES, {}
    for name, trace in home.traces.items():
        if (ending := next((each for each in table if name.endswith(each)), None)) is None:
            traces[name] = trace
        else:
            bare, unit, factor, offset = table[ending]
            header = (
                name.removesuffix(ending) + bare + ("" if variant.endswith("undeclared") else f" ({unit})")
            )
            traces[header] = Trace(trace.time, trace.values * factor + offset)
    return traces
