"""Who may do what. Pages, the API and the operations all ask this one table."""

from enum import StrEnum


class Right(StrEnum):
    BROWSE = "use the web pages"
    READ = "read"
    LOAD = "load data"
    EDIT = "edit records"
    RUN = "run jobs"
    PREPARE = "prepare or review"
    APPROVE = "approve"
    REJECT = "reject"
    ISSUE = "issue calls"
    CANCEL = "cancel calls"
    ACKNOWLEDGE = "acknowledge alerts"
    LOG = "log telephone calls and disputes"
    ADMINISTER = "manage users and tokens"


_READER = {Right.BROWSE, Right.READ}
_DESK = _READER | {Right.REJECT, Right.ISSUE, Right.CANCEL, Right.ACKNOWLEDGE, Right.LOG}

RIGHTS = {
    "operator": _DESK | {Right.LOAD, Right.EDIT, Right.RUN, Right.PREPARE},
    "approver": _DESK | {Right.APPROVE},
    "auditor": _READER,
    "integration": {Right.READ, Right.LOAD},
}

# Commands and scheduled tasks are nobody in particular, so they can never be one of the four eyes.
SYSTEM_RIGHTS = {Right.READ, Right.LOAD, Right.RUN, Right.ISSUE, Right.ADMINISTER}
