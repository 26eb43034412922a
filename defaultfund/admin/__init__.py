from defaultfund.admin import outlook, records

__all__ = ["outlook", "records"]
