from covertwo.models.heartbeats import Heartbeat
from covertwo.models.signin import Authenticator, Identity, Lockout

__all__ = ["Authenticator", "Heartbeat", "Identity", "Lockout"]
