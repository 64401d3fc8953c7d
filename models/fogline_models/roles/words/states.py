"""What devices and exports call the two states of a flag. These are matched as written, in any case."""

from typing import Final

RAISED: Final = """on true yes wet leak leaking flood detected alarm alert triggered active smoke gas fire
    unsafe low mild heavy | an ein ja nass erkannt ausgelöst rauch | aan nat gedetecteerd rook
    | oui humide mouillé détecté alarme fuite fumée | sí si mojado húmedo detectado alarma fuga humo
    | sì bagnato rilevato allarme perdita fumo"""
LOWERED: Final = """off false no dry no_leak not_detected clear cleared ok normal idle inactive safe none
    | aus nein trocken | uit nee droog normaal niet_gedetecteerd veilig | non sec non_détecté
    | seco no_detectado despejado | asciutto assente normale non_rilevato"""
