from calibration_lab.imports.importers import register

from .corrections import CORRECTIONS
from .customers import CUSTOMERS
from .instruments import INSTRUMENTS
from .pieces import PIECES
from .types import TYPES

register(INSTRUMENTS)
register(CUSTOMERS)
register(TYPES)
register(CORRECTIONS)
register(PIECES)
