from budgets.procedures.library import install_library
from calibration_lab.startup.demo import STEPS, Demo

from .layouts import save_layout


def compact_layout(demo: Demo) -> None:
    codes = ["indicating-thermometer", "data-logger"]
    install_library(codes)
    values = {"name": "Teploměry na jednu stranu", "style": "compact", "procedures": codes}
    save_layout(by=demo.users["manager"], values=values)


STEPS.register(compact_layout, order=79)
