"""Twins that answer chosen commands with fixed bytes, and drivers on the stock pyvisa-sim definitions."""

from pathlib import Path

DEFINITIONS = Path(__file__).parents[2] / "sim" / "definitions"


def script(rig, replies):
    """From now on the twin gives these replies. The keys are commands without their terminator."""
    usual = rig.model.handle
    rig.model.handle = lambda command: replies[command] if command in replies else usual(command)


def sent(rig):
    return [data for direction, data in rig.exchanges if direction == "write"]


def carrier(strength, frequency="200 MHz", more=""):
    """A scene with one carrier, whose axes are a third, two thirds and two thirds of the total."""
    key = "h" if strength.endswith("A/m") else "e"
    return f'[[sources]]\nfrequency = "{frequency}"\n{key} = "{strength}"\npolarisation = [1, 2, 2]\n{more}\n'
