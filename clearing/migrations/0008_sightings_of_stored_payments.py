import re
from typing import Any

from django.db import migrations

_NAME = re.compile(r"(camt\.05\d) (.*) \((.*)\)", re.DOTALL)


def record_sightings(apps: Any, schema_editor: Any) -> None:
    """Only the first report's date and words were kept, so they stand for every sighting. No balance was kept."""
    BankPayment, BankReport, Sighting = (
        apps.get_model("clearing", name) for name in ("BankPayment", "BankReport", "Sighting")
    )
    reports, sightings = {}, []
    for payment in BankPayment.objects.order_by("pk").iterator(2000):
        for name in dict.fromkeys(payment.seen_in):
            if (key := (name, payment.bank_account)) not in reports:
                message, statement, message_id = _NAME.findall(name)[0]
                reports[key] = BankReport.objects.create(
                    load_id=payment.load_id,
                    message=message,
                    statement=statement[:500],
                    message_id=message_id,
                    bank_account=payment.bank_account,
                ).pk
            sighting = Sighting(
                payment_id=payment.pk,
                report_id=reports[key],
                date=payment.date,
                remittance=payment.remittance,
                end_to_end_id=payment.end_to_end_id,
                bank_reference=payment.bank_reference[:500],
                entry_reference=payment.entry_reference[:500],
            )
            sightings.append(sighting)
    Sighting.objects.bulk_create(sightings, 2000)


def mark_possible_repeats(apps: Any, schema_editor: Any) -> None:
    """Until now only the words of its doubt said that a waiting payment may repeat another, and which."""
    BankPayment = apps.get_model("clearing", "BankPayment")
    for payment in BankPayment.objects.filter(state="waiting", doubt__contains="It may be"):
        twins = BankPayment.objects.filter(pk__in=re.findall(r"same money as Bank payment (\d+)", payment.doubt))
        accounts = list(twins.exclude(entry=None).values_list("entry__account", flat=True))
        BankPayment.objects.filter(pk=payment.pk).update(may_repeat=True, repeat_accounts=accounts)


class Migration(migrations.Migration):
    dependencies = [("clearing", "0007_holds_grants_banks_and_bonds")]

    operations = [
        migrations.RunPython(record_sightings, migrations.RunPython.noop),
        migrations.RunPython(mark_possible_repeats, migrations.RunPython.noop),
    ]
