from .logs import Logs
from .views import Readings, Runs, Setups

ROUTES = {"runs": Runs, "setups": Setups, "readings": Readings, "logs": Logs}
