"""The words by which a log's columns and rows are known. Each pattern takes `plain` text."""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Small letters without accents, a space between words, and no punctuation but #."""
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|(?<=[a-zA-Z]{3})(?=\d)", " ", text)
    letters = unicodedata.normalize("NFKD", parted).casefold()
    letters = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(re.findall(r"[^\W_]+|#", letters))


def _any(words: str) -> re.Pattern[str]:
    return re.compile(rf"(?<!\w)(?:{words})(?!\w)")


TIME = _any(
    "times?|time ?stamps?|date ?time|dates?|datum|cas|zeit|uhrzeit|zeitstempel|temps|heure|fecha"
    "|hora|tiempo|czas|tijd|ora|epoch|unix|unixtime|utc|ts|tmstamp|x value|时间|時間|日時|время"
)
ELAPSED = _any(
    "elapsed|rel(?:ative)? time|time rel(?:ative)?|duration|run ?time|uptime|etime|millis|since"
    "|uplynuly|doba|laufzeit"
)
COUNTER = _any(
    "#|n|no|nr|num|number|i|id|idx|index|rn|rec|records?|row|line|seq|sequence|s no|sr no|item|c"
    "|(?:scan|sweep|sample|reading|record|rec|point|data|log|meas|measurement|row|line|event) ?"
    "(?:#|no|nr|num|number|index|id|count)|scan|sweep|samples?|points?|count|counter|rdg|poradi"
    "|cislo|por c|poradove cislo|zaznam|cislo (?:zaznamu|mereni)|vzorek|lfd nr|n o|recnbr|序号"
)
STATUS = _any(
    "alarms?|alarmout|alm|status|state|stav|flags?|events?|udalost|marker|marks?|comments?|notes?"
    "|poznamka|remarks?|annotations?|limits?|mez|threshold|quality|checksum|crc|digits|logic"
    "|time ?zone|err ?flag|error code|coupler|host connect(?:ed)?|stopped|started|end of file|eof"
    "|messages?|button (?:up|down)|(?:good|bad) battery"
)
LIMIT = _any("alarms?|alm|limits?|mez|threshold")
# Statistics, and the settings that some programs list for each column under or above its name.
SUMMARY = _any(
    "min|max|minimum|maximum|mean|average|avg|median|std|stdev|std ?dev|sd|deviation|sum|total"
    "|count|mkt|prumer|odchylka|smodch|soucet|celkem|mittelwert|p p|pk pk|peak to peak"
)
SETTING = _any(
    "mode|range|scaling|ratio|offset|gain|type|model|description|comment|function|filter|span"
    "|kind|method|resolution|interval|input|module|rozsah|typ|limit|alarm|lower|upper|grenzw|firmware"
)
FIXED = _any("sense|wires|wiring|nplc|range|rozsah|(?:device|bus) address|address|adresa|plot")
PROCESSING = _any("smp|avg|min|max|tot|std|wvc|tmx|tmn|med|ave|inst|last|sample|average")
UNIT = _any("(?:vert |y )?units?|uom|jednotk[ay]|einheit|unite|unidad|dim")
CHANNEL = _any(
    "(?:channel|chan|ch|sensor|probe|device|logger|kanal|cidlo|sonda)(?: (?:name|id|no|number))?"
    "|name|tag|parameter|quantity|variable|property|measurement|velicina|nazev|bezeichnung"
)
VALUE = _any("values?|readings?|measurement|result|data|hodnota|udaj|messwert|wert")
SERIAL = _any(
    "s n|sn|serial(?: ?(?:number|num|no|nr|#))?|ser (?:no|nr|c)|serien ?(?:nummer|nr)"
    "|(?:vyrobni|seriove|vyr) (?:cislo|c)|v c|registration (?:number|no)|(?:logger|device) id"
    "|numero de serie|n de serie|numer seryjny"
)
START = _any(
    "start(?:ed)?|begin|trigger time|first (?:sample|reading|record)|zacatek|zahajeni|startzeit"
    "|beginn|base time|acquisition date"
)
INTERVAL = _any(
    "interval|intervall|(?:sample|sampling|scan|log|logging|storage) (?:rate|period|time)|sampling"
    "|period|perioda|delta [tx]|dt|messtakt"
)
PARTS_OF_TIME = {
    "year": _any("year|yyyy|yr|yy|rok|jahr"),
    "month": _any("month|mon|mo|mesic|monat"),
    "day": _any("day|dd|dy|den"),
    "day of year": _any("doy|day of year|julian day|jday"),
    "hour": _any("hours?|hh|hr|hodina|hod|stunde"),
    "minute": _any("minutes?|min|mn|mi|minuta"),
    "second": _any("seconds?|secs?|ss|sekunda|sekunde"),
    "millisecond": _any("ms|msec|milliseconds?"),
    "fraction": _any("fractional seconds?"),
}
