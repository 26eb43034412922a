from django.apps import AppConfig


class MarginsConfig(AppConfig):
    name = "margins"

    def ready(self) -> None:
        from clearing import registry
        from clearing.models import CollateralAccount
        from clearing.operations import requirements
        from margins.feeds import figures as feeds
        from margins.feeds import positions, span
        from margins.operations import (
            cover,
            end_of_day,
            figures,
            intraday,
            position_stores,
            readings,
            scenarios,
            snapshots,
        )
        from margins.rules.methods import METHOD_SECTIONS
        from margins.rules.parameters import MARGIN

        registry.register_feed(feeds.MARGIN_REQUIREMENTS, snapshots.save_requirements)
        registry.register_feed(feeds.MARGIN_COMPONENTS, snapshots.save_components)
        registry.register_feed(feeds.VARIATION_LOSSES, figures.save_variation_losses)
        registry.register_feed(feeds.INITIAL_MARGINS, figures.save_initial_margins)
        registry.register_feed(feeds.STRESS_LOSSES, figures.save_stress_losses)
        for feed in positions.TRADE_FEEDS:
            registry.register_feed(feed, position_stores.save_trades)
        for feed in (*positions.FAILS, positions.SETTLEMENTS):
            registry.register_feed(feed, position_stores.save_trade_events)
        for feed in positions.POSITION_FEEDS:
            registry.register_feed(feed, position_stores.save_positions)
        registry.register_feed(positions.CURVES, position_stores.save_curves)
        registry.register_feed(positions.OVERNIGHT_RATES, position_stores.save_overnight_rates)
        registry.register_feed(span.SPAN, position_stores.save_span)
        registry.register_feed(positions.SCENARIOS, scenarios.save_scenarios)
        registry.sections |= {section.name: section for section in (MARGIN, *METHOD_SECTIONS)}
        registry.jobs |= {cover.END_OF_DAY: end_of_day.EndOfDay(), cover.INTRADAY: intraday.Intraday()}
        requirements.readings |= dict.fromkeys((cover.END_OF_DAY, cover.INTRADAY), readings.Margins())
        registry.call_kinds |= cover.KINDS
        for purpose in (CollateralAccount.Purpose.HOUSE, CollateralAccount.Purpose.CLIENT):
            registry.purposes[purpose] = registry.Purpose((cover.END_OF_DAY, cover.INTRADAY), cover.requirement_in)
