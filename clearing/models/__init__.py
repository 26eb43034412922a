from clearing.models.banking.accounts import BankAccount
from clearing.models.banking.bank import BankDecision, BankPayment
from clearing.models.banking.custody import CustodyPosition
from clearing.models.banking.sightings import BankReport, Sighting
from clearing.models.calling.alerts import Alert
from clearing.models.calling.calls import Call, Note, Reduction
from clearing.models.dated_values import DatedValue
from clearing.models.four_eyes import FourEyes, State
from clearing.models.holds import Hold
from clearing.models.loading.loads import FxRate, Load, LoadedRow
from clearing.models.members import Affiliation, CollateralAccount, MarginAccount, Member
from clearing.models.notices import Notice
from clearing.models.requests import IdempotencyKey, TokenUse
from clearing.models.running.runs import Run
from clearing.models.securities import Price, Security
from clearing.models.sending.documents import Document
from clearing.models.sending.outbox import Message
from clearing.models.sending.webhooks import Attempt, Delivery, Webhook
from clearing.models.services import Service
from clearing.models.settling.bond_payments import BondPayment, BondPaymentWatch
from clearing.models.settling.ledger import Entry, Posting
from clearing.models.trail import Change
from clearing.models.users import Token, User

__all__ = [
    "Affiliation",
    "Alert",
    "Attempt",
    "BankAccount",
    "BankDecision",
    "BankPayment",
    "BankReport",
    "BondPayment",
    "BondPaymentWatch",
    "Call",
    "Change",
    "CollateralAccount",
    "CustodyPosition",
    "DatedValue",
    "Delivery",
    "Document",
    "Entry",
    "FourEyes",
    "FxRate",
    "Hold",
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
    "Sighting",
    "State",
    "Token",
    "TokenUse",
    "User",
    "Webhook",
]
