from margins.admin import figures, scenarios, sessions, what_if

__all__ = ["figures", "scenarios", "sessions", "what_if"]
