FROM python:3.12-slim

WORKDIR /source
COPY . .
RUN pip install --no-cache-dir -c constraints.txt . \
    && useradd --system --create-home --home-dir /var/lib/covertwo covertwo

ENV COVERTWO_HOME=/var/lib/covertwo PYTHONUNBUFFERED=1
USER covertwo
WORKDIR /var/lib/covertwo
EXPOSE 8000
CMD ["gunicorn", "covertwo.wsgi", "--config", "python:covertwo.servers.web", "--bind", "0.0.0.0:8000"]
