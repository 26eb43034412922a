import math

import environ

from clearing.errors import Refused
from covertwo.home import Home

env = environ.Env()
HOME = Home.from_environment()
CLEARING_HOUSE = "Fictional Clearing House" if HOME.is_demo else env.str("COVERTWO_NAME", "Cover Two")


def switch(name: str) -> bool:
    """Off unless set. A word that is neither yes nor no is refused, or a slip would quietly turn a safeguard off."""
    word = env.str(name, "").strip().lower()
    if word not in (*env.BOOLEAN_TRUE_STRINGS, "", "false", "off", "no", "n", "0"):
        raise Refused(f"{name} is {word!r}; expected true or false.")
    return word in env.BOOLEAN_TRUE_STRINGS


def positive(name: str, default: float) -> float:
    text = env.str(name, "")
    try:
        number = float(text or default)
    except ValueError:
        number = math.nan
    if not 0 < number < 10**8:
        raise Refused(f"{name} is {text!r}; expected a number above zero, such as {default}.")
    return number
