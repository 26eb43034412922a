from clearing.models.alerts import Alert
from clearing.models.audit import Change
from clearing.models.bank import BankPayment
from clearing.models.calls import Call, Note, Reduction
from clearing.models.documents import Document
from clearing.models.four_eyes import FourEyes, State
from clearing.models.ledger import Entry, Posting
from clearing.models.loads import FxRate, Load, LoadedRow
from clearing.models.members import Affiliation, CollateralAccount, MarginAccount, Member
from clearing.models.notices import Notice
from clearing.models.outbox import Message
from clearing.models.requests import IdempotencyKey, TokenUse
from clearing.models.runs import Run
from clearing.models.securities import Price, Security
from clearing.models.services import Service
from clearing.models.users import Token, User
from clearing.models.webhooks import Attempt, Delivery, Webhook

__all__ = [
    "Affiliation",
    "Alert",
    "Attempt",
    "BankPayment",
    "Call",
    "Change",
    "CollateralAccount",
    "Delivery",
    "Document",
    "Entry",
    "FourEyes",
    "FxRate",
    "IdempotencyKey",
    "Load",
    "LoadedRow",
    "MarginAccount",
    "Member",
    "Message",
    "Note",
    "Notice",
    "Posting",
    "Price",
    "Reduction",
    "Run",
    "Security",
    "Service",
    "State",
    "Token",
    "TokenUse",
    "User",
    "Webhook",
]
