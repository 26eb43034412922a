from django.apps import AppConfig


class MarginsConfig(AppConfig):
    name = "margins"

    def ready(self) -> None:
        from clearing import registry
        from clearing.models import CollateralAccount
        from margins import feeds
        from margins.operations import cover, end_of_day, figures, intraday, snapshots
        from margins.rules.parameters import MARGIN

        registry.register_feed(feeds.MARGIN_REQUIREMENTS, snapshots.save_requirements)
        registry.register_feed(feeds.MARGIN_COMPONENTS, snapshots.save_components)
        registry.register_feed(feeds.VARIATION_LOSSES, figures.save_variation_losses)
        registry.register_feed(feeds.INITIAL_MARGINS, figures.save_initial_margins)
        registry.register_feed(feeds.STRESS_LOSSES, figures.save_stress_losses)
        registry.sections[MARGIN.name] = MARGIN
        registry.jobs |= {cover.END_OF_DAY: end_of_day.EndOfDay(), cover.INTRADAY: intraday.Intraday()}
        registry.call_kinds |= cover.KINDS
        for purpose in (CollateralAccount.Purpose.HOUSE, CollateralAccount.Purpose.CLIENT):
            registry.purposes[purpose] = registry.Purpose((cover.END_OF_DAY, cover.INTRADAY), cover.requirement_of)
