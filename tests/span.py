"""Small SPAN files, written for the tests."""

from dataclasses import dataclass

MOVES = [0, 0, 1 / 3, 1 / 3, -1 / 3, -1 / 3, 2 / 3, 2 / 3, -2 / 3, -2 / 3, 1, 1, -1, -1, 0.7, -0.7]
PAIRS = [2, 1, 4, 3, 6, 5, 8, 7, 10, 9, 12, 11, 14, 13, 15, 16]


def risk(scan_range, delta=1):
    """A long position loses `scan_range` when the price falls by the whole range."""
    return "<ra><r>1</r>" + "".join(f"<a>{-move * scan_range}</a>" for move in MOVES) + f"<d>{delta}</d></ra>"


def rate(value):
    return f"<rate><r>2</r><val>999</val></rate><rate><r>1</r><val>{value}</val></rate>"


def leg(commodity, side, ratio=1, tier=0, period=None):
    where = f"<pe>{period}</pe>" if period else f"<tn>{tier}</tn>"
    tag = "pLeg" if period else "tLeg"
    return f"<{tag}><cc>{commodity}</cc>{where}<rs>{side}</rs><i>{ratio}</i></{tag}>"


def spread(priority, value, *legs, method="F"):
    return (
        f"<dSpread><spread>{priority}</spread><chargeMeth>{method}</chargeMeth>{rate(value)}{''.join(legs)}</dSpread>"
    )


def tiers(tag, *bounds):
    listed = (
        f"<tier><tn>{n}</tn><sPe>{first}</sPe><ePe>{last}</ePe></tier>" for n, (first, last) in enumerate(bounds, 1)
    )
    return f"<{tag}>{''.join(listed)}</{tag}>"


@dataclass
class Commodity:
    """Futures at 100, by period and scan range; and a call and a put at 100, priced 4, on the first or on a spot."""

    name: str
    futures: dict
    rules: str = ""
    currency: str = "EUR"
    options: str = "oofPf"
    value_method: str = "PREM"
    scale: float = 1

    def families(self, number):
        def family(tag, offset, body, method="FUT"):
            head = f"<pfId>{number + offset}</pfId><pfCode>{self.name}</pfCode><currency>{self.currency}</currency>"
            return f"<{tag}>{head}<cvf>10</cvf><valueMeth>{method}</valueMeth>{body}</{tag}>"

        futures = "".join(
            f"<fut><cId>{n}</cId><pe>{period}</pe><p>100</p>{risk(size)}</fut>"
            for n, (period, size) in enumerate(self.futures.items())
        )
        family_tag, tag = ("equityPf", "equity") if self.options == "ooePf" else ("phyPf", "phy")
        spot = f"<{tag}><cId>0</cId><pe>000000</pe><p>100</p>{risk(30)}</{tag}>"
        under = f"<undC><exch>X</exch><pfId>{number + (self.options != 'oofPf')}</pfId><cId>0</cId></undC>"
        options = "".join(
            f"<opt><o>{right}</o><k>100.0</k><p>4</p><d>9</d>{risk(10 * sign, 0.5 * sign)}</opt>"
            for right, sign in (("C", 1), ("P", -1))
        )
        series = f"<series><pe>202605</pe><t>0.25</t><cvf>5</cvf>{under}{options}</series>"
        return (
            family("futPf", 0, futures)
            + family(family_tag, 1, spot)
            + family(self.options, 2, series, self.value_method)
        )

    def definition(self, number):
        links = "".join(
            f"<pfLink><exch>X</exch><pfId>{number + n}</pfId><sc>{self.scale}</sc></pfLink>" for n in range(3)
        )
        return f"<ccDef><cc>{self.name}</cc><currency>{self.currency}</currency>{links}{self.rules}</ccDef>"


def file(*commodities, between="", day="20260331", moment="<isSetl>1</isSetl>"):
    numbered = [(3 * number, each) for number, each in enumerate(commodities)]
    points = "".join(
        f"<scanPointDef><point>{n}</point><pairedPoint>{pair}</pairedPoint></scanPointDef>"
        for n, pair in enumerate(PAIRS, 1)
    )
    return (
        f"<spanFile><fileFormat>4.00</fileFormat><pointInTime><date>{day}</date>{moment}"
        f"<clearingOrg><ec>TEST</ec><pointDef><r>1</r>{points}</pointDef>\n"
        f"<exchange><exch>X</exch>{''.join(each.families(number) for number, each in numbered)}</exchange>\n"
        f"{''.join(each.definition(number) for number, each in numbered)}<interSpreads>{between}</interSpreads>"
        "</clearingOrg></pointInTime></spanFile>"
    ).encode()
