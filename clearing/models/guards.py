"""Triggers that hold whatever the application does."""

import pgtrigger


def audited(*hidden: str) -> pgtrigger.Trigger:
    """Write each change of a row to the audit trail. A `hidden` column shows that it changed, not its value."""
    names = ", ".join(f"'{name}'" for name in hidden)
    return pgtrigger.Trigger(
        name="audited",
        when=pgtrigger.After,
        operation=pgtrigger.Insert | pgtrigger.Update | pgtrigger.Delete,
        func=(
            f"PERFORM clearing_record_change(TG_TABLE_NAME, to_jsonb(OLD), to_jsonb(NEW), ARRAY[{names}]::text[]); "
            "RETURN NULL;"
        ),
    )


def never_deleted() -> pgtrigger.Trigger:
    return pgtrigger.Protect(name="never_deleted", operation=pgtrigger.Delete)


def append_only() -> pgtrigger.Trigger:
    return pgtrigger.Protect(name="append_only", operation=pgtrigger.Update | pgtrigger.Delete)


def frozen(name: str, when: str, *but: str) -> pgtrigger.Trigger:
    """While the SQL condition `when` holds, only the columns in `but` may change."""
    free = "".join(f" - '{column}'" for column in but)
    condition = f"{when} AND to_jsonb(OLD){free} IS DISTINCT FROM to_jsonb(NEW){free}"
    return pgtrigger.Protect(name=name, operation=pgtrigger.Update, condition=pgtrigger.Condition(condition))


def decided_once(*also_free: str) -> list[pgtrigger.Trigger]:
    """For a four-eyes item whose terms never change, so that its id says what the approver saw."""
    deciding = ("state", "makers", "reviewed_by_id", "reviewed_at", "approved_by_id", "approved_at")
    return [
        frozen("decided_is_frozen", "OLD.state NOT IN ('draft', 'reviewed')"),
        frozen("terms_are_frozen", "true", *deciding, *also_free),
    ]
