from django.apps import AppConfig


class MarginsConfig(AppConfig):
    name = "margins"

    def ready(self) -> None:
        from clearing import registry
        from margins import feeds, operations

        registry.register_feed(feeds.INITIAL_MARGINS, operations.save_initial_margins)
        registry.register_feed(feeds.STRESS_LOSSES, operations.save_stress_losses)
