"""How `check` judges. A judge takes an answer, and returns `Right` or raises `Wrong`."""

from voterlib.course._checking.choices import Choice
from voterlib.course._checking.formulas import Formula
from voterlib.course._checking.functions import Function, behaviour
from voterlib.course._checking.measurements import Measurement
from voterlib.course._checking.reading import floats, seating
from voterlib.course._checking.simulators import simulator
from voterlib.course._checking.student_process import StudentFunction, running
from voterlib.course._checking.values import Numbers
from voterlib.course._checking.verdict import Judge, Right, Wrong, brief

__all__ = [
    "Choice",
    "Formula",
    "Function",
    "Judge",
    "Measurement",
    "Numbers",
    "Right",
    "StudentFunction",
    "Wrong",
    "behaviour",
    "brief",
    "floats",
    "running",
    "seating",
    "simulator",
]
