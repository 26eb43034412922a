from celery import shared_task

from clearing.models import Service
from defaultfund.operations.admissions import call_joiners


@shared_task
def admit_joiners() -> None:
    for service in Service.objects.all():
        call_joiners(service)
