from margins.models.fails import NoFails
from margins.models.figures import (
    AccountFigure,
    Components,
    InitialMargin,
    Requirement,
    ScenarioList,
    SnapshotFigure,
    StressLoss,
    VariationLoss,
)
from margins.models.positions import MarketRow, Positions, SpanFile, Trade, TradeEvent
from margins.models.scenarios import Scenario
from margins.models.sessions import SessionMove

__all__ = [
    "AccountFigure",
    "Components",
    "InitialMargin",
    "MarketRow",
    "NoFails",
    "Positions",
    "Requirement",
    "Scenario",
    "ScenarioList",
    "SessionMove",
    "SnapshotFigure",
    "SpanFile",
    "StressLoss",
    "Trade",
    "TradeEvent",
    "VariationLoss",
]
