"""What a column's name says of its contents, in the languages that lists come in."""

import re
import unicodedata

_ARABIC_TWINS = str.maketrans("يكىة", "یکیه")


def words(name: str) -> list[str]:
    """A name's words, without case or accents: "GPS_Latitüde (°N)" gives gps, latitude, n."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    letters = unicodedata.normalize("NFKD", spaced.casefold().translate(_ARABIC_TWINS))
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.findall(r"[^\W\d_]+", bare.translate(_ARABIC_TWINS))


def _vocabulary(text: str) -> frozenset[str]:
    return frozenset(words(text))


_ROLES = {
    "latitude": _vocabulary(
        "lat latitude lattitude latitud latitudine latitudo breite breitengrad breedtegraad "
        "breddegrad szerokość šířka širina szélesség enlem enlik lintang leveysaste широта ширина "
        "πλάτος عرض العرض רוחב 纬度 緯度 위도 gpslat geolat"
    ),
    "longitude": _vocabulary(
        "lon lng long longitude longtitude longitud longitudine länge laenge längengrad "
        "laengengrad lengtegraad lengdegrad długość délka dužina hosszúság boylam uzunluq bujur "
        "pituusaste долгота довгота дължина должина μήκος طول الطول אורך 经度 經度 経度 경도 "
        "gpslon geolon"
    ),
    "x": _vocabulary("x х xcoord coordx xcoordinate easting east este leste rechtswert ostwert"),
    "y": _vocabulary("y ycoord coordy ycoordinate northing north norte hochwert nordwert"),
}
_FILLERS = _vocabulary(
    "coord coords coordinate coordinates coordenada coordonnée coordinata koordinate koordinat "
    "координата gps geo wgs utm point pos position location deg degree degrees decimal dd dms m n "
    "e s w in of geographic geografica geografische geographische geograficzna zeměpisná "
    "географическая γεωγραφικό جغرافیایی جغرافيائي خط קו branch site atm"
)
_POSITIONS = _vocabulary(
    "coord coords coordinates coordinate coordenadas coordonnées koordinaten koordinatlar "
    "координаты مختصات الإحداثيات 坐标 position location localização ubicación gps geo geopoint "
    "geolocation georeference latlon latlng latlong lonlat lnglat xy wkt geom geometry point"
)
_CODES = _vocabulary(
    "id ids code codigo código cod kod код zip zipcode postcode postal plz cep phone tel telephone "
    "telefon fax iban bic swift ifsc کد شناسه رمز"
)


def role(name: str) -> tuple[str, bool] | None:
    """Which coordinate a name speaks of, and whether it speaks of nothing else."""
    found = words(name)
    roles = [kind for kind, known in _ROLES.items() if known.intersection(found)]
    if "latitude" in roles or "longitude" in roles:  # "Latitude (Y)", "Longitude east"
        roles = [kind for kind in roles if kind not in ("x", "y")]
    if len(roles) != 1:
        return None
    return roles[0], _FILLERS.union(*_ROLES.values()).issuperset(found)


def pair_order(name: str) -> str | None:
    """The order, "xy" or "yx", that a name such as "lat, lon" or "lnglat" gives."""
    text = "".join(words(name))
    if re.search(r"(lon|lng).*lat|xy", text):
        return "xy"
    return "yx" if re.search(r"lat.*(lon|lng)|yx", text) else None


def names_position(name: str) -> bool:
    return bool(pair_order(name) or _POSITIONS.intersection(words(name)))


def names_code(name: str) -> bool:
    """Whether a column of digits holds labels, such as ids or postcodes, and not amounts."""
    return bool(_CODES.intersection(words(name)))
