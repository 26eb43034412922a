"""Which of the SPAN files in a load may take the place of those that are stored."""

from clearing.operations.loading.versions import Loading
from margins.methods.derivatives.early import is_early, without_replaced
from margins.models import SpanFile


def files_to_store(loading: Loading) -> list[SpanFile]:
    load, files = loading.load, []
    for row in without_replaced(loading.table.rows):
        file = SpanFile.of(dict(row))
        same_key = {name: row[name] for name in SpanFile.KEY}
        stored = SpanFile.objects.current().filter(**same_key).select_related("load").first()
        if stored and stored.summary != file.summary:
            if stored.load.checksum == load.checksum and not loading.replace:
                # The same bytes, which an earlier release read differently. A repeat must not make runs stale.
                load.notes.append(f"{file} is stored already. To have it read afresh, use the replace option.")
                continue
            if is_early(row) and not is_early(stored.unpacked()):
                if not loading.replace:
                    load.warnings.append(
                        f"{file} is an early settlement file, and load {stored.load_id} gave the final one, which "
                        "stays. To go back to the early file, load it with the replace option."
                    )
                    continue
                load.warnings.append(f"{file} is an early settlement file, and replaces the final one.")
        files.append(file)
    return files
