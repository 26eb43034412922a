from covertwo.signin import steps

__all__ = ["steps"]
