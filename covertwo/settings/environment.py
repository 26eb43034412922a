import environ

from covertwo.home import Home

env = environ.Env()
HOME = Home.from_environment()
CLEARING_HOUSE = "Fictional Clearing House" if HOME.is_demo else env.str("COVERTWO_NAME", "Cover Two")
