from django.db import migrations

RECORD_CHANGE = """
CREATE FUNCTION clearing_record_change(table_name text, old_row jsonb, new_row jsonb, hidden text[])
RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    acting jsonb := coalesce(nullif(current_setting('covertwo.acting', true), ''), '{}');
    old_values jsonb;
    new_values jsonb;
BEGIN
    SELECT jsonb_object_agg(key, CASE WHEN key = ANY(hidden) THEN '"(not shown)"' ELSE old_row -> key END),
           jsonb_object_agg(key, CASE WHEN key = ANY(hidden) THEN '"(not shown)"' ELSE new_row -> key END)
    INTO old_values, new_values
    FROM jsonb_object_keys(coalesce(new_row, old_row)) AS key
    WHERE key <> 'last_login' AND old_row -> key IS DISTINCT FROM new_row -> key;

    IF new_values IS NOT NULL THEN
        INSERT INTO clearing_change (at, actor, door, action, reason, "table", "row", before, after)
        VALUES (
            coalesce((acting ->> 'at')::timestamptz, clock_timestamp()),
            coalesce(acting ->> 'actor', '(database user ' || session_user || ')'),
            coalesce(acting ->> 'door', 'database'),
            coalesce(acting ->> 'action', 'direct change'),
            coalesce(acting ->> 'reason', ''),
            table_name,
            coalesce(new_row, old_row) ->> 'id',
            CASE WHEN old_row IS NOT NULL THEN old_values END,
            CASE WHEN new_row IS NOT NULL THEN new_values END
        );
    END IF;
END $$;
"""


class Migration(migrations.Migration):
    dependencies = [("clearing", "0001_initial")]
    operations = [migrations.RunSQL(RECORD_CHANGE, "DROP FUNCTION clearing_record_change")]
