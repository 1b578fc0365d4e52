"""The words of headers in seven languages, each reduced to a concept that has an English name.

``Heure de début``, ``Startzeit`` and ``time_from`` all come to the concepts ``time`` and ``from``.
"""

import difflib
import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from itertools import pairwise
from typing import Final, NamedTuple

FILLER: Final = ""

# A word may stand under several concepts. An underscore joins the words of a phrase, and a key of two
# concepts is for words that say both. Plurals and compounds need no entry.
_LEXICON: Final = {
    FILLER: "the of at on in for per by and or is with st nd rd th optional required requested preferred "
    "special than between lfd bon space spaces desired allowed estimated expected complete full external de "
    "du des d la le les l au aux en par et sur pour eme souhaité souhaitée prévu prévue estimé estimée der "
    "die das am im pro je und für vor_ort gewünscht wunsch del el los las por y para estimado estimada do "
    "da dos em no na e di della dello al il a previsto prevista van het op bij voor gewenste",
    "1": "first morning matin vormittag morgens mañana manhã mattina mattino ochtend",
    "2": "alternative alternate alt afternoon pm après_midi nachmittag tarde pomeriggio middag",
    # Time
    "from": "from start starts starting begin beginning after début debut départ depuis après a_partir "
    "beginn anfang von ab abfahrt desde inicio inicial comienzo salida saída partida dalle inizio partenza "
    "vanaf aanvang vertrek",
    "to": "to end ends ending until till finish before fin jusqu jusque avant bis ende hasta final antes "
    "fim término até alle fine entro tot eind einde",
    "earliest": "earliest early not_before plus_tôt frühest frühester frühestens temprano temprana "
    "más_temprano mais_cedo presto più_presto vroegst",
    "latest": "latest not_after no_later_than plus_tard spätest spätester spätestens más_tarde mais_tarde "
    "tardi più_tardi laatst uiterlijk uiterste",
    "deadline": "deadline due deliver_by complete_by arrive_by échéance limite frist fällig vencimiento "
    "plazo prazo scadenza",
    "open": "open store_opens store_open opensat opening business ouverture ouvert ouvre öffnung öffnet "
    "geöffnet offen apertura abre abertura funcionamento atención geopend openstelling",
    "close": "close store_closes store_close closesat closing fermeture ferme schließung schließt schluss "
    "cierre cierra fecho fechamento encerramento chiusura sluiting sluit",
    "closed": "closed no_delivery no_deliveries not_deliver unavailable not_available blackout blocked avoid "
    "fermé pas_de_livraison indisponible geschlossen keine_anlieferung keine_lieferung sperr cerrado "
    "sin_entrega no_entregar no_disponible fechado sem_entrega não_entregar chiuso non_consegnare gesloten "
    "geen_levering niet_leveren",
    "closed date": "ruhetag rustdag",
    "label": "tags",
    "delivery number": "no_delivery",
    "excluded": "not exclude excluded exclusion except forbidden banned exclu interdit sauf ausgeschlossen "
    "gesperrt excluido prohibido proibido escluso vietato uitgesloten",
    "period": "week weekly month monthly year frequency semaine mois année fréquence woche monat jahr "
    "baujahr semana mes año ano frecuencia settimana mese anno maand jaar bouwjaar",
    "stop duration": "visit_length stop_length appointment_length",
    "break duration": "break_length lunch_length",
    "window": "window tw slot frame range period timeframe fenêtre créneau plage tranche fenster ventana "
    "franja tramo rango janela faixa período finestra fascia venster tijdvak blok zeitraum",
    "time": "time temps heure zeit uhrzeit uhr hora tiempo tempo ora tijd tijdstip",
    "hours": "hour store_hours shop_hours hourly hr h horaire heures stunde std horario horaria horas "
    "orario oraria ore orari uur uren",
    "date": "date day weekday daily jour journée journalier datum tag fecha día diario data dia giorno dag",
    "duration": "duration durée dauer duración duração durata duur",
    "service": "service laad servicing handling dwell onsite on_site unload unloading sur_place "
    "déchargement intervention vor_ort entlade entladung ablade aufenthalt stand verweil servicio descarga "
    "estancia serviço atendimento servizio scarico sosta los lossen bedien",
    "setup": "setup set_up parking preparation stationnement préparation rüst park aparcamiento "
    "estacionamiento preparación estacionamento preparação parcheggio preparazione parkeer",
    "arrival": "arrival arrive eta arrivée passage ankunft llegada chegada arrivo aankomst",
    "appointment": "appointment rendez_vous rdv termin cita agendamento appuntamento afspraak",
    "ready": "ready release prêt prête bereit bereitstellung listo lista pronto pronta gereed klaar",
    "available": "available availability disponible disponibilité verfügbar verfügbarkeit disponibilidad "
    "disponível disponibile beschikbaar",
    "late": "late lateness delay tardiness retard verspätung retraso atraso ritardo vertraging",
    "ride": "ride transit on_board trajet transport trayecto trasporto",
    "record": "created creation updated modified paid payment fulfilled placed purchase purchased invoice "
    "printed birth credit_limit risk_level driver_tip customer_since time_zone timezone odometer "
    "last_driver previous_driver match créé création facture erstellt rechnungsdatum creado criado creato "
    "aangemaakt",
    # What is done, and for whom
    "delivery": "delivery deliveries deliver delivered drop dropoff drop_off destination dest shipping ship "
    "ship_to deliver_to livraison livrer livré liefer lieferung anlieferung zustell zustellung ziel versand "
    "entrega envío destino consegna spedizione destinazione lever levering aflever bezorg bezorging verzend",
    "pickup": "pickup reprendre pick_up picked_up collect collection origin ramasse ramassage collecte "
    "enlèvement reprise origine abhol abholung recogida recolección origen coleta recolha origem ritiro "
    "raccolta ophaal ophalen afhaal",
    "return": "return vuelve returning round_trip retour rückkehr rückgabe retoure retorno regreso "
    "devolución devolução ritorno reso terug",
    "sender": "sender shipper expéditeur absender remitente remetente mittente afzender",
    "billing": "billing bill_to facturation rechnung facturación faturação cobrança fatturazione factuur",
    "customer": "customer cust kd patient client recipient consignee receiver buyer destinataire kunde "
    "empfänger cliente destinatario klant ontvanger",
    "company": "company organisation organization société entreprise raison_sociale enseigne firma empresa "
    "razón_social razão_social azienda ditta ragione_sociale bedrijf",
    "contact": "contact attention ansprechpartner kontakt contacto contato contatto referente contactpersoon",
    "stop": "stop visit call arrêt visite stopp halt besuch parada visita paragem fermata tappa fermate "
    "bezoek",
    "order": "order job task commande mission auftrag bestell bestellung pedido orden encomenda ordine "
    "opdracht bestel bestelling",
    "shipment": "shipment consignment pair envoi expédition sendung remessa zending",
    "id": "id identifier ref reference code key serial identifiant référence referenz kennung referencia "
    "código identificador riferimento codice referentie",
    "number": "number no nr num n numéro nummer nro numero",
    "name": "name alias nom bezeichnung nombre nome nominativo naam",
    "forename": "first_name firstname given_name forename prénom vorname voornaam",
    "surname": "last_name lastname family_name surname nom_de_famille nachname apellido sobrenome apelido "
    "cognome achternaam",
    "type": "type kind activity action operation nature typ art tipo soort",
    "status": "status state statut état estado stato situação",
    "cancelled": "cancelled canceled deleted supprimé gelöscht annulé annulée storniert cancelado annullato "
    "geannuleerd",
    "active": "active include enabled actif aktiv activo ativo attivo actief",
    "related": "related linked lié verknüpft relacionado collegato gekoppeld",
    "priority": "priority prio urgency urgent importance priorité urgence priorität dringlichkeit prioridad "
    "urgencia prioridade priorità urgenza prioriteit",
    "rank": "rank ranking",
    "favoured": "vip express rush eilig",
    "rule": "mandatory obligatoire pflicht obligatorio obrigatório obbligatorio verplicht prize locked "
    "predecessor successor skip hold crew two_man",
    "position": "position sequence posición posição posizione positie reihenfolge ordre volgorde",
    "skills": "skill feature capability capabilities equipment qualification requirement compétence "
    "équipement fähigkeit ausstattung qualifikation habilidad requisito competência competenza competenze "
    "vaardigheid vaardigheden",
    "penalty": "penalty pénalité strafe penalización penalidad penalidade penalità boete",
    "special": "refrigerated fridge chilled frozen lift liftgate tailgate adr hazmat hazardous crane hayon "
    "temperature frigo kühlung hebebühne laadklep restriction zone territory",
    # Where
    "lat": "lat latitude latitud latitudine breitengrad breite breedtegraad",
    "lon": "lon lng long longitude longitud longitudine längengrad länge lengtegraad",
    "coordinates": "coordinate coord gps geo geolocation coordonnées koordinate coordenada coördinaten",
    "location": "location place site point lieu standort ubicación lugar local localização luogo locatie",
    "node": "node",
    "address": "address addr adresse anschrift dirección domicilio endereço morada indirizzo adres",
    "line": "line ligne zeile línea linha riga regel",
    "street": "street rue voie straße str calle rua logradouro via straat",
    "house": "house building haus huis civico portal porta",
    "postcode": "postcode zip zipcode postal post_code cp plz postleitzahl cep cap",
    "city": "city town suburb locality ville commune localité ort stadt wohnort ciudad localidad población "
    "municipio cidade localidade città comune località plaats woonplaats stad",
    "state": "state province region bundesland provincia estado uf provincie",
    "country": "country pays land país paese nazione",
    "depot": "depot warehouse hub base dépôt entrepôt lager depósito almacén armazém deposito magazzino "
    "magazijn",
    "home": "home domicile zuhause casa thuis",
    # Loads
    "load": "load demand size chargement demande ladung bedarf carga demanda carico lading",
    "quantity": "quantity qty count quantité qté nombre nb nbre menge anzahl anz stück stückzahl cantidad "
    "quantidade qtd qtde quantità qtà aantal hoeveelheid pieces units unidades items",
    "weight": "weight wt poids gewicht peso kilo",
    "volume": "volume vol cube cubic volumen cubagem inhoud",
    "pallets": "pallet stellplatz stellplätze palette palet palé palete bancale bancali",
    "parcels": "parcel package colis paket packstück bulto paquete pacote volumes colli pacchi pakket "
    "pakketten",
    "boxes": "box case carton karton caja caixa scatole cartoni doos dozen",
    "crates": "crate caisse cagette kiste cassa casse krat kratten",
    "bulk": "ldm lademeter cage roll rollcontainer tote bag drum keg passenger",
    "empties": "empties leergut leeggoed vuoti",
    "total": "total totale totaal gesamt",
    "gross": "gross brut brutto bruto lordo",
    "item": "item items lineitem line_item product sku article produit artikel produkt artículo producto "
    "artigo produto articolo prodotto",
    "goods": "goods marchandise ware mercancía mercadoria merce goederen",
    # For the driver
    "note": "note instruction comment remark memo message directive directions commentaire remarque "
    "consigne observation notiz bemerkung anmerkung hinweis kommentar nota comentario observación "
    "instrucciones observação observações obs instruções istruzioni commento commenti opmerking notitie "
    "instructie",
    "description": "description details info information complément beschreibung zusatz descripción "
    "descrição complemento descrizione omschrijving toevoeging",
    "phone": "phone telephone tel mobile cell cellphone whatsapp téléphone tél portable telefon handy mobil "
    "teléfono móvil celular telefone telemóvel cellulare telefoon mobiel gsm",
    "email": "email e_mail mail courriel correo",
    "tracking": "tracking barcode waybill awb suivi sendungsnummer seguimiento rastreio",
    "door": "door gate access buzzer floor apartment apt flat suite digicode interphone étage porte etage "
    "klingel piso puerta andar citofono piano verdieping",
    "cash": "cod cash contre_remboursement nachnahme contra_reembolso contrassegno rembours",
    # Vehicles
    "vehicle": "vehicle truck van lorry véhicule camion fahrzeug lkw vehículo furgoneta veículo viatura "
    "caminhão veicolo mezzo furgone voertuig wagen",
    "vehicles": "vehicles trucks vans véhicules fahrzeuge vehículos veículos veicoli mezzi voertuigen",
    "driver": "driver carer engineer courier technician rider assignee chauffeur conducteur livreur fahrer "
    "conductor chofer repartidor motorista entregador condutor autista conducente bestuurder bezorger",
    "assigned": "assigned assigned_to assign_to assignment affecté affecté_à zugewiesen asignado asignado_a "
    "atribuído assegnato assegnato_a toegewezen toegewezen_aan",
    "plate": "plate licence license registration reg immatriculation plaque kennzeichen matrícula placa "
    "targa kenteken",
    "route": "route tour tournée ruta rota giro percorso rit",
    "capacity": "capacity capacities capacité kapazität capacidad capacidade capacità capaciteit",
    "capacity weight": "payload charge_utile charge_max charge_maximale nutzlast zuladung carga_útil "
    "portata laadvermogen",
    "shift": "shift work working workday duty travail schicht arbeit dienst turno jornada trabajo laboral "
    "trabalho expediente lavoro werk",
    "break": "break lunch rest pause déjeuner repas mittag descanso pausa almuerzo comida almoço intervalo "
    "pranzo pauze",
    "reload": "reload reloading rechargement nachlade nachladen recarga ricarico herlaad herladen",
    "trips": "trip rotation fahrten viaje viagens viaggi ritten",
    "distance": "distance length mileage kilométrage autonomie entfernung strecke distanz reichweite "
    "distancia autonomía distanza afstand actieradius",
    "driving": "driving drive travel speed conduite vitesse fahr lenk conducción condução guida rij",
    "max": "max maximum maximal limit most maxi höchst máximo máxima massimo massima maximaal",
    "min": "min minimum minimal mini mínimo mínima",
    "cost": "cost charge price rate fee value amount coût prix tarif montant kosten preis satz coste costo "
    "precio tarifa importe custo preço valor costi prezzo prijs tarief",
    "fixed": "fixed fixe fix fijo fixo fisso vast",
    "wage": "wage salary pay labour labor hourly_rate salaire taux_horaire lohn stundensatz salario sueldo "
    "paga stipendio loon uurtarief",
    "overtime": "overtime heures_supplémentaires heures_sup überstunde horas_extra straordinario "
    "straordinari overuren overwerk",
    "premium": "premium extra supplement majoration zuschlag recargo toeslag",
    "km": "km kilometre kilometer kilométrique kilómetro quilômetro chilometro",
    "mile": "mile mi",
    "unit": "kg sec minute",
}

_WEEKDAYS: Final = (
    "mo mon monday lun lundi montag lunes seg segunda lunedi maandag",
    "tu tue tues tuesday mardi di dienstag martes ter terca martedi dinsdag",
    "we wed wednesday mer mercredi mi mittwoch miercoles qua quarta mercoledi woensdag",
    "th thu thur thurs thursday jeu jeudi do donnerstag jueves qui quinta giovedi donderdag",
    "fr fri friday ven vendredi freitag viernes sex sexta venerdi vrijdag",
    "sa sat saturday sam samedi samstag sab sabado sabato zaterdag",
    "su sun sunday dim dimanche so sonntag dom domingo domenica zondag",
)
WEEKDAY: Final = {name: number for number, names in enumerate(_WEEKDAYS) for name in names.split()}
DAY_NAMES: Final = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
"""These are concepts too."""

_NEGATIONS: Final = ("no", "not", "pas", "nicht", "keine", "niet", "geen", "non", "nao")
# What "before" and "after" say once they are negated.
_NEGATED: Final = dict.fromkeys(
    ("before", "earlier", "avant", "vor", "voor", "antes", "prima"), "earliest"
) | dict.fromkeys(("after", "later", "apres", "nach", "na", "despues", "depois", "dopo"), "latest")
# These say from or to only at the end: "Heure de", but not "Heure de livraison".
_AT_THE_END: Final = dict.fromkeys(("de", "da", "das", "van"), "from") | dict.fromkeys(("a", "as"), "to")
_ENDINGS: Final = ("", "s", "n", "e", "es", "en")
_SHORT_PARTS: Final = ("id", "nr", "no", "kg", "km", "tw", "to")
_LONGEST_PHRASE: Final = 3
_LONGEST_WORD: Final = 40
_UMLAUTS: Final = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
_CURRENCIES: Final = frozenset({"eur", "usd", "gbp", "chf"})


class Word(NamedTuple):
    """A word or a phrase, and what it may mean. One that is not known has no meanings."""

    text: str
    meanings: tuple[str, ...]


def folded(text: str) -> str:
    """Return a text in small letters and without accents."""
    return _unaccented(text).casefold()


@lru_cache(maxsize=4096)
def header_words(header: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Return the words of a header, and those of its remark in brackets."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", _unaccented(header[:200]))
    text = re.sub(r"wgs ?_?84", "", text.casefold()).replace("/", " per ")
    name, *remark = re.split(r"[(\[]", text, maxsplit=1)
    found = (re.findall(r"(?:[cd]?m|ft)3\b|[^\W\d_]+|\d+", part) for part in (name, "".join(remark)))
    words, note = (tuple(word for word in part if word not in _CURRENCIES) for part in found)
    return words, note


def translate(words: Sequence[str]) -> list[Word]:
    """Join words into the phrases that are known, split compounds, and give each its meanings."""
    if words and words[0] in _NEGATIONS and not _NEGATED.keys().isdisjoint(words):
        words = [_NEGATED.get(word, word) for word in words[1:]]
    parts = [part for word in words for part in _compound(word) or [word]]
    known, found, at = _known(), [], 0
    while at < len(parts):
        size = next((n for n in range(_LONGEST_PHRASE, 1, -1) if "_".join(parts[at : at + n]) in known), 1)
        text = "_".join(parts[at : at + size])
        found.append(Word(text, (text,) if text.isdecimal() else known.get(text, ())))
        at += size
    for k, (word, following) in enumerate(pairwise(found)):
        if word.text == "to" and k and {"delivery", "pickup", "service", "load"} & set(following.meanings):
            found[k] = Word("to", (FILLER,))  # "Quantity to deliver"
    last = max((k for k, word in enumerate(found) if not word.text.isdecimal()), default=None)
    if last is not None and found[last].text in _AT_THE_END:
        text, meanings = found[last]
        found[last] = Word(text, (_AT_THE_END[text], *meanings))
    return found


def concepts_in(header: str) -> frozenset[str]:
    """Return all that the words of a header may mean."""
    words = (word for part in header_words(header) for word in translate(part))
    meanings = (meaning for word in words for meaning in word.meanings if not meaning.isdecimal())
    return frozenset(concept for meaning in meanings for concept in meaning.split())


def slips_in(header: str) -> frozenset[str]:
    """Return what the unknown words of a header would mean, if they are misspellings."""
    unknown = [
        word.text
        for word in translate(header_words(header)[0][:10])
        if not word.meanings and len(word.text) > 4
    ]
    near = (each for word in unknown for each in difflib.get_close_matches(word, _known(), 1, cutoff=0.85))
    return frozenset(concept for word in near for meaning in _known()[word] for concept in meaning.split())


def _unaccented(text: str) -> str:
    if text.isascii():
        return text
    return "".join(each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each))


@cache
def _known() -> dict[str, tuple[str, ...]]:
    short = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
    known: dict[str, tuple[str, ...]] = {
        name: (DAY_NAMES[day],) for name, day in WEEKDAY.items() if len(name) > 3 or name in short
    }
    # The fillers go last, so that a word that may mean something is first tried as that.
    for concept, words in sorted(_LEXICON.items(), key=lambda entry: entry[0] == FILLER):
        for spelling in {folded(each) for word in words.split() for each in (word, word.translate(_UMLAUTS))}:
            known[spelling] = (*known.get(spelling, ()), concept)
    return known


@lru_cache(maxsize=4096)
def _compound(word: str) -> tuple[str, ...] | None:
    """Return the fewest known words that make up a word, as ``liefer``, ``zeit`` and ``fenster`` do."""
    if word in _known():
        return (word,)
    return min(_splits(word), key=len, default=None) if len(word) <= _LONGEST_WORD else None


def _splits(word: str) -> Iterator[tuple[str, ...]]:
    known = _known()
    for size in range(len(word), 1, -1):
        head = word[:size]
        if head in known and known[head] != (FILLER,) and (size > 2 or head in _SHORT_PARTS):
            for ending in (ending for ending in _ENDINGS if word.startswith(ending, size)):
                rest = word[size + len(ending) :]
                if not rest and size > 2:
                    yield (head,)
                elif (len(rest) > 2 or rest in _SHORT_PARTS) and (tail := _compound(rest)):
                    yield (head, *tail)
