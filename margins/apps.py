from django.apps import AppConfig


class MarginsConfig(AppConfig):
    name = "margins"

    def ready(self) -> None:
        from clearing import registry
        from clearing.models import CollateralAccount
        from clearing.operations.holds import causes
        from clearing.operations.loading.feeds import register_feed
        from clearing.operations.loading.market_series import market_series
        from clearing.operations.running.jobs import jobs
        from clearing.operations.standing import uses
        from clearing.operations.valuing import requirements
        from clearing.operations.valuing.purposes import Purpose, purposes
        from margins.feeds import figures as feeds
        from margins.feeds import positions, span
        from margins.methods.parameters import METHOD_SECTIONS
        from margins.operations import (
            cover,
            doubts,
            end_of_day,
            exposures,
            figures,
            intraday,
            position_stores,
            readings,
            scenarios,
            snapshots,
        )
        from margins.operations.market_series import SERIES
        from margins.rules.parameters import MARGIN

        register_feed(feeds.MARGIN_REQUIREMENTS, snapshots.save_requirements)
        register_feed(feeds.MARGIN_COMPONENTS, snapshots.save_components)
        register_feed(feeds.VARIATION_LOSSES, figures.save_variation_losses)
        register_feed(feeds.INITIAL_MARGINS, figures.save_initial_margins)
        register_feed(feeds.STRESS_LOSSES, figures.save_stress_losses)
        for feed in positions.TRADE_FEEDS:
            register_feed(feed, position_stores.save_trades)
        for feed in (*positions.FAILS, positions.SETTLEMENTS):
            register_feed(feed, position_stores.save_trade_events)
        for feed in positions.POSITION_FEEDS:
            register_feed(feed, position_stores.save_positions)
        register_feed(positions.CURVES, position_stores.save_curves)
        register_feed(positions.OVERNIGHT_RATES, position_stores.save_overnight_rates)
        register_feed(span.SPAN, position_stores.save_span)
        register_feed(positions.SCENARIOS, scenarios.save_scenarios)
        registry.sections |= {section.name: section for section in (MARGIN, *METHOD_SECTIONS)}
        jobs |= {cover.END_OF_DAY: end_of_day.EndOfDay(), cover.INTRADAY: intraday.Intraday()}
        requirements.readings |= dict.fromkeys((cover.END_OF_DAY, cover.INTRADAY), readings.Margins())
        uses.positions_in.append(exposures.positions_in)
        registry.call_kinds |= cover.KINDS
        market_series.update(SERIES)
        causes.update(doubts.CAUSES)
        for purpose in (CollateralAccount.Purpose.HOUSE, CollateralAccount.Purpose.CLIENT):
            purposes[purpose] = Purpose((cover.END_OF_DAY, cover.INTRADAY), cover.requirement_in)
