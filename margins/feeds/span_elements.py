"""Every element of CME's schema for SPAN XML 4.00, under its parent, and what the reader does with it.

The reader refuses an element that is not listed here. Where the schema does not say what an element means, and it
could bear on a margin, it is refused unless it has a value that plainly changes nothing.
"""

from margins.feeds.span_features import (
    Affects,
    Applied,
    Checked,
    Listed,
    NoEffect,
    Part,
    Refused,
    Unread,
    charges_nothing,
    in_another_set,
    never,
    none_charges,
    one_of,
)


def _each(names: str, use: Applied | Part | Refused | Unread | NoEffect) -> Listed:
    return dict.fromkeys(names.split(), use)


_READ = Applied()
_OFF, _ON, _ZERO, _ONE = one_of(0, "FALSE", "N"), one_of(1, "TRUE", "Y"), one_of(0), one_of(1)
_LABEL = NoEffect("It names or describes, and no step reads it")
_DISPLAY = NoEffect("It says how a figure is shown or quoted; the file's own figures are plain decimals")
_TRADING = NoEffect("It is a term of trading or delivery, and no step reads it")
_IN_ARRAYS = NoEffect("The risk arrays were worked from it, and they are taken as they stand")
_SIZE = NoEffect("A contract's size is in its risk array and its cvf already")
_ASIDE = NoEffect("The method leaves it aside: each account is margined net, on rate set 1 as it stands")
_FOR_REFUSED = NoEffect("It serves only a method or a kind of family that is itself refused")

_RATE = Applied(_each("r val", _READ), key="r")
_INTEREST = Applied(
    {"val": _READ, **_each("rl cpm tm exm", NoEffect("The rate serves only stress, which takes it as continuous"))},
    repeats=True,
)
_UNDERLYING: Listed = {"s": Refused(one_of("B")), "i": Refused(_ONE)}
_UNDERLYING_FAMILY = Applied({**_each("exch pfId pfCode pfType", _LABEL), **_UNDERLYING})
_UNDERLYING_CONTRACT = Applied(
    {**_each("exch pfId cId", _READ), **_UNDERLYING, **_each("legPriceFlag legPrice type", _FOR_REFUSED)}
)

# Contracts

RISK_ARRAY: Listed = {**_each("r d", _READ), "a": Applied(repeats=True)}
_SCALE = Checked(when="it is neither 1 nor the pfLink's")
_STRIKE_FACTOR = Checked(when="it is neither 1 nor the option's cvf")
_CONTRACT: Listed = {
    **_each("cId p cvf", _READ),
    "ra": Part(RISK_ARRAY),
    "sc": _SCALE,
    **_each("alias priceType", _LABEL),
    **_each("v volType", _IN_ARRAYS),
    "d": NoEffect("Deltas come from the risk array"),
    "val": NoEffect("A contract's value is worked from its price and cvf"),
}
_LINEAR: Listed = {**_CONTRACT, "pe": _READ, **_each("tick venue", _TRADING), "scanRate": _IN_ARRAYS}
_PHYSICAL: Listed = {**_LINEAR, **_each("haircut haircutRsv", Refused(_ZERO))}
_EQUITY: Listed = {**_PHYSICAL, **_each("cusip isin desc type subType", _LABEL), "divRate": _IN_ARRAYS}
_FUTURE: Listed = {
    **_LINEAR,
    "undC": _UNDERLYING_CONTRACT,
    **_each("setlDate fdot ldot fDeliv lDeliv", _TRADING),
    **_each("t intrRate", _IN_ARRAYS),
    "dvas": NoEffect("Daily value adjustments are paid with variation, and are no part of the margin"),
    "sprCharge": NoEffect("It is a rate for credit controls on orders"),
}
OPTION: Listed = {
    **_CONTRACT,
    **_each("o k", _READ),
    "svf": _STRIKE_FACTOR,
    "pq": Refused(_ZERO, Affects.PREMIUM_OPTIONS),
}
SERIES: Listed = {
    **_each("pe setlDate t cvf", _READ),
    "undC": _UNDERLYING_CONTRACT,
    "intrRate": _INTEREST,
    "opt": Part(OPTION),
    "sc": _SCALE,
    "svf": _STRIKE_FACTOR,
    "alias": _LABEL,
    **_each("fdot ldot seriesSetlMeth tick venue", _TRADING),
    **_each("v volType volSrc divRate scanRate refPriceFlag refPrice", _IN_ARRAYS),
}

# Product families

_FAMILY: Listed = {
    **_each("pfId pfCode currency cvf", _READ),
    "valueMeth": Checked(when="it is not FUT, EQTY or PREM"),
    "positionsAllowed": Refused(_ON),
    "priceMeth": Refused(one_of("STD", "IDX"), Affects.PREMIUM_OPTIONS),
    "useOTCRounding": Refused(_OFF, Affects.PREMIUM_OPTIONS),
    **_each("domain specs group alias name", _LABEL),
    **_each("contractSize uomQty uom notionAmt", _SIZE),
    **_each("priceDl priceFmt", _DISPLAY),
    "setlMeth": _TRADING,
}
_LINEAR_FAMILY: Listed = {
    **_FAMILY,
    **_each("priceMeth useOTCRounding", NoEffect("Only an option's value counts in the margin")),
    "eqPosFactor": Refused(one_of(0, 1)),
}
_OPTION_FAMILY: Listed = {
    **_FAMILY,
    "series": Part(SERIES),
    "undPf": _UNDERLYING_FAMILY,
    "isVariableTick": Refused(_OFF, Affects.PREMIUM_OPTIONS),
    **_each("strikeDl strikeFmt", _DISPLAY),
    **_each("exercise priceModel", _IN_ARRAYS),
    "cab": NoEffect("An option is valued at its own price"),
}
LINEAR_CONTRACTS = {"phy": _PHYSICAL, "equity": _EQUITY, "fut": _FUTURE}
FAMILIES: dict[str, Listed] = {
    "phyPf": {**_LINEAR_FAMILY, "phy": Part(_PHYSICAL)},
    "equityPf": {**_LINEAR_FAMILY, "equity": Part(_EQUITY), "country": _LABEL},
    "futPf": {**_LINEAR_FAMILY, "fut": Part(_FUTURE), "undPf": _UNDERLYING_FAMILY},
    **dict.fromkeys(("oopPf", "ooePf", "oofPf"), _OPTION_FAMILY),
}
UNREAD_FAMILIES = _each("debtPf eDebtPf fwdPf IRSwapPf CDSwapPf cmbPf oocPf", Unread("its product is held"))
EXCHANGE: Listed = {
    "exch": _READ,
    "name": _LABEL,
    **{tag: Part(each) for tag, each in FAMILIES.items()},
    **UNREAD_FAMILIES,
}

# Combined commodities and spreads

_LEG: Listed = {**_each("cc rs i", _READ), "rate": Refused(in_another_set)}
SPREAD: Listed = {
    "spread": _READ,
    "rate": _RATE,
    "chargeMeth": Checked(when="it is not F between months, or W between commodities"),
    "tLeg": Applied({**_LEG, "tn": _READ}, repeats=True),
    "pLeg": Applied({**_LEG, "pe": _READ}, repeats=True),
    **_each("rpLeg dSpread", Refused(never)),
    "spreadType": Refused(one_of("DEFAULT")),
    "pmpsRate": Refused(charges_nothing),
    "volRate": Refused(none_charges),
}
_TIER: Listed = {
    **_each("tn sPe ePe", _READ),
    **_each("tne tbn btn brk", Refused(_ZERO)),
    "rate": Refused(charges_nothing),
    "scanRate": _IN_ARRAYS,
}
_TIERS: Listed = {"tier": Applied(_TIER, key="tn")}
_SCAN_POINT: Listed = {**_each("point pairedPoint", _READ), **_each("priceScanDef volScanDef weight", _IN_ARRAYS)}
_COMBINATIONS = Refused(one_of("NONE"), inherited=True)
_OPTION_DELTAS = Refused(one_of("PERIOD"), Affects.OPTIONS_ON_SPOT, inherited=True)
_SETTINGS: Listed = {
    "pointDef": Applied(
        {"r": _READ, "scanPointDef": Applied(_SCAN_POINT, key="point"), "deltaPointDef": _IN_ARRAYS}, key="r"
    ),
    "capAnov": Refused(_OFF, Affects.PREMIUM_OPTIONS),
    "custUseLov": Refused(_ON, Affects.PREMIUM_OPTIONS, inherited=True),
    "useLovPct": Refused(one_of(1, 100), Affects.PREMIUM_OPTIONS, inherited=True),
    "limitSubAccountOffset": Refused(_OFF),
    "name": _LABEL,
}
LINK: Listed = {
    **_each("exch pfId sc", _READ),
    "cmbMeth": _COMBINATIONS,
    "oopDeltaMeth": _OPTION_DELTAS,
    "applyBasisRisk": Refused(_OFF),
    **_each("pfCode pfType", _LABEL),
    "arrayPrecision": _DISPLAY,
}
COMMODITY: Listed = {
    **_SETTINGS,
    **_each("cc currency", _READ),
    "pfLink": Part(LINK),
    "dSpread": Part(SPREAD),
    "spotRate": Applied(_each("r pe sprd outr", _READ), repeats=True),
    "intraTiers": Applied(_TIERS),
    "somTiers": Applied({"tier": Applied({**_TIER, "rate": _RATE}, key="tn")}),
    "scanTiers": Checked(_TIERS, when="they divide the periods held"),
    "interTiers": Checked(_TIERS, when="a credit's tier leaves out a period held"),
    "somMeth": Checked(when="it is not GROSS or MAX, and both calls and puts are short"),
    "cmbMeth": _COMBINATIONS,
    **_each("procMeth wfprMeth spotMeth", Refused(one_of("NORMAL"))),
    "marginMeth": Refused(one_of("SPAN")),
    **_each("riskExponent concScaleUp hvarSetId fxHvarSetId", Refused(_ZERO)),
    **_each("isCDSScanRisk binaryArrays", Refused(_OFF)),
    **_each("concAdjRate liqRate vmRate cdsRate", Refused(charges_nothing)),
    "basisRates": Refused(none_charges),
    "group": _LABEL,
    **_each("contractSize uomQty uom", _SIZE),
    **_each("rateTiers intrRate", _IN_ARRAYS),
    "vmClass": _FOR_REFUSED,
    "adjRate": _ASIDE,
    "limitArraysTo16Points": NoEffect("A risk array of any other length is refused"),
}

# The file

_OTHER_SPREADS = Unread("its legs' commodities are held")
ORGANISATION: Listed = {
    **_SETTINGS,
    "ec": _READ,
    "exchange": Part(EXCHANGE),
    "ccDef": Part(COMMODITY),
    "interSpreads": Applied({"dSpread": Part(SPREAD), "sSpread": _OTHER_SPREADS}, repeats=True),
    **_each("superSpreads superInterClearSpreads interClearSpreads", _OTHER_SPREADS),
    "isContractScale": Checked(when="it is on, and a contract's own sc or its pfLink's is not 1"),
    "oopDeltaMeth": _OPTION_DELTAS,
    "finalizeMeth": Refused(one_of("BY", "NORMAL")),
    "capRiskArray": Refused(_OFF),
    "minIntExDeltaPct": Refused(_ZERO, Affects.CREDITS),
    **_each("isNetMargin pbRateDef", _ASIDE),
    **_each("lookAheadYears lookAheadDays daysPerYear", _IN_ARRAYS),
    **_each("zeroCurve hvarMarginParams cdsMarginParams", _FOR_REFUSED),
    "curConv": NoEffect("Amounts are converted at the house's own exchange rates"),
}
MOMENT: Listed = {
    **_each("date isSetl setlQualifier time", _READ),
    "clearingOrg": Part(ORGANISATION),
    "run": _LABEL,
    "businessFunction": NoEffect("It is a separate set, as for cross-margining; accounts take the clearingOrg's own"),
    "portfolio": NoEffect("Positions come from their own feed"),
}
FILE: Listed = {
    **_each("fileFormat created", _READ),
    "pointInTime": Part(MOMENT),
    **_each("spanVersion definitions", _LABEL),
}
