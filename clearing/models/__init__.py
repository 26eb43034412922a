from clearing.models.alerts import Alert
from clearing.models.audit import Change
from clearing.models.calls import Call, Reduction
from clearing.models.four_eyes import FourEyes, State
from clearing.models.ledger import Entry, Posting
from clearing.models.loads import FxRate, Load, LoadedRow
from clearing.models.members import Affiliation, CollateralAccount, MarginAccount, Member
from clearing.models.notices import Notice
from clearing.models.outbox import Message
from clearing.models.runs import Run
from clearing.models.services import Service
from clearing.models.users import Token, User

__all__ = [
    "Affiliation",
    "Alert",
    "Call",
    "Change",
    "CollateralAccount",
    "Entry",
    "FourEyes",
    "FxRate",
    "Load",
    "LoadedRow",
    "MarginAccount",
    "Member",
    "Message",
    "Notice",
    "Posting",
    "Reduction",
    "Run",
    "Service",
    "State",
    "Token",
    "User",
]
