"""Who may do what. Pages, the API and the operations all ask this one table."""

from enum import StrEnum


class Right(StrEnum):
    BROWSE = "use the web pages"
    READ = "read"
    READ_OWN = "read a member's own calls, collateral and documents"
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
    PUBLISH = "publish reports"
    ADMINISTER = "manage users, tokens and webhooks"


MEMBER = "member"
_READER = {Right.BROWSE, Right.READ}
_DESK = _READER | {Right.REJECT, Right.ISSUE, Right.CANCEL, Right.ACKNOWLEDGE, Right.LOG, Right.PUBLISH}

RIGHTS = {
    "operator": _DESK | {Right.LOAD, Right.EDIT, Right.RUN, Right.PREPARE},
    "approver": _DESK | {Right.APPROVE},
    "auditor": _READER,
    "integration": {Right.READ, Right.LOAD},
    MEMBER: {Right.READ_OWN},
}

# Commands and scheduled tasks are nobody in particular, so they can never be one of the four eyes.
SYSTEM_RIGHTS = {Right.READ, Right.LOAD, Right.RUN, Right.ISSUE, Right.PUBLISH, Right.ADMINISTER}
