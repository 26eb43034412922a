import os

from django.core.wsgi import get_wsgi_application

from covertwo.monitoring import logs

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "covertwo.settings")
application = get_wsgi_application()
logs.log_the_work()
