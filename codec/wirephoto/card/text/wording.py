"""Words that the issuer prints on every card. They add to what a line's look says, and no card needs them."""

import re
import unicodedata

# ICAO Doc 9303 has every caption in English, French or Spanish, whatever other language stands beside it.
_NAMES = (
    "name names surname surnames forename forenames nom noms prenom prenoms nombre nombres apellido apellidos"
)
_MORE_NAMES = "nome nomes apelido apelidos cognome vorname vornamen patronymic identifier identifiant"
_SIGNATURES = "signature firma assinatura unterschrift"
_OTHERS = """date birth naissance expiry expiration expires issue issued issuing delivrance valid valide
    fecha sex sexe sexo gender nationality nationalite nacionalidad nacionalidade number numero authority
    autorite address adresse domicilio titulaire type birthplace geburtsdatum status category"""
_JOINING = """of de du la le d s by on no nr and et y au jusqu until given first last full family primary
    secondary secondaire place lieu lugar nacimiento nascimento holder bearer code card document passport"""
"""These prove nothing alone, and some are surnames."""
_KINDS = """passport passeport pasaporte passaporte reisepass visa identity identite identidad identidade
    identification licence license permis permit driving personalausweis fuhrerschein resident residence card
    carte cedula tarjeta"""

_NAME_WORDS = frozenset(f"{_NAMES} {_MORE_NAMES}".split())
_CAPTION_WORDS = _NAME_WORDS | frozenset(f"{_SIGNATURES} {_OTHERS}".split())
_LAST_WORDS = _CAPTION_WORDS | {"s", "by", "on", "no", "nr", "until", "nacimiento", "nascimento"}
_WORD = re.compile(r"[^\W_]+")


def is_caption(text: str) -> bool:
    """Whether it has a caption's words, and no value after them."""
    words = _words(text)
    known = [word in _CAPTION_WORDS or word in _JOINING.split() for word in words]
    if not _CAPTION_WORDS.intersection(words) or sum(map(str.isdigit, text)) > 2:
        return False
    # DATE and LIEU are surnames too, so one short word in capitals proves nothing.
    if len(words) == 1 and len(words[0]) < 7 and text.isupper() and ":" not in text:
        return False
    return all(known) or "/" in text or (known[-1] and sum(known) > 1)


def asks_for_name(caption: str) -> bool:
    return bool(_NAME_WORDS.intersection(_words(caption)))


def asks_for_signature(caption: str) -> bool:
    return any(word in _SIGNATURES.split() for word in _words(caption))


def names_a_document(text: str) -> bool:
    return any(word in _KINDS.split() for word in _words(text)) and not is_caption(text)


def caption_length(text: str) -> int:
    """How many characters of a line are a caption with a value after it, or 0."""
    if found := re.match(r"[^\W\d_][^\d:]+:(?=.*\w)", text):
        return found.end()
    end = 0
    for word in _WORD.finditer(text):
        if is_caption(text[: word.end()]) and _words(word[0])[0] in _LAST_WORDS:
            end = word.end()
    value = text[end:].lstrip(".)")
    if not end or not re.match(r" +\w\w", value) or "/" in text[:end] or value.islower():
        return 0
    return len(text) - len(value)


def _words(text: str) -> list[str]:
    bare = "".join(one for one in unicodedata.normalize("NFKD", text) if not unicodedata.combining(one))
    return _WORD.findall(bare.lower()) or [""]
