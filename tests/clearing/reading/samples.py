"""A small table of each feed, as typed values, and the same as one book that loads whole."""

import re
from datetime import date
from decimal import Decimal

from clearing.reading.files.sources import Source
from tests.clearing.reading.forms import Euros, Word

# ~ marks a word or known code, and € an amount in euro.
_TEXTS = {
    "calendars": "date,service,event\n2026-02-17,~cds,~closed\n2026-08-03,~cds,~closed",
    "members": "member,name,country,special,default_date\nA,Société Générique,~FR,~no,\n"
    "B,Müller & Söhne,~DE,~yes,2026-12-24",
    "accounts": "account,member,service,kind,opened\n00123,~A,~cds,~house,2019-05-14\nFI,~B,~fixed-income,~client,\n"
    "CD,~A,~cash-derivatives,~house,\nTP,~A,~triparty,~house,",
    "fx_rates": "date,currency,units_per_eur\n2026-03-31,~USD,1.100\n2026-03-31,~IDR,19932.94",
    "securities": "isin,type,coupon_pct,frequency,maturity,outstanding\n"
    "~FRTEST000016,~fixed,2.125,~2,2031-10-25,€15000000000",
    "prices": "date,isin,price\n2026-03-30,~FRTEST000016,101.255\n2026-03-31,~FRTEST000016,99.5",
    "opening_balances": "date,member,service,opening_balance\n2026-01-20,~A,~cds,€10000000.50",
    "opening_collateral": "date,collateral_account,asset,quantity\n2026-01-20,~A/cds/house,~EUR,€2500000.25",
    "custody_positions": "date,isin,quantity\n2026-03-31,~FRTEST000016,2500000.25",
    "margin_requirements": "date,time,account,total_margin\n2026-03-31,,~00123,€1250.50\n2026-03-31,11:30,~CD,€1000",
    "margin_components": "date,account,configuration,book,mtm,im\n2026-03-31,~FI,~current,~CORP,€-1234567.89,€1000",
    "variation_losses": "date,account,variation_loss,currency\n2026-03-31,~CD,2953.125,~USD",
    "initial_margins": "date,account,initial_margin\n2026-04-03,~00123,€1000\n2026-03-31,~CD,€9999999999999.99",
    "stress_losses": "date,account,scenario,loss\n2026-03-31,~CD,UP 5,€-1000\n2026-03-31,~CD,Été,€1234567.10",
    "bond_trades": "trade,account,isin,side,nominal,cash,trade_date,settlement_date,end_date,repo_rate_pct\n"
    "T1,~FI,~FRTEST000016,~buy,1000000,€1012550.10,2026-03-02,2026-03-04,2026-03-30,-0.125",
    "triparty_repos": "trade,account,basket,side,cash,rate_pct,trade_date,start_date,end_date\n"
    "R1,~TP,B1,~lender,€25000000.00,1.933,2026-03-02,2026-03-03,2026-03-30",
    "bond_fails": "date,trade\n2026-03-31,~T1",
    "triparty_fails": "date,trade\n2026-03-31,~R1",
    "settlements": "date,trade,leg\n2026-03-30,~R1,~end",
    "triparty_allocations": "date,account,basket,isin,nominal\n2026-03-31,~TP,~B1,~FRTEST000016,26000000",
    "cash_positions": "date,account,isin,quantity,cash\n2026-03-31,~CD,~FRTEST000016,-1000,€-1012.55",
    "derivative_positions": "date,account,product,type,period,strike,quantity\n"
    "2026-03-31,~CD,FCE,~put,202606,7250.5,-1200\n2026-03-31,~CD,FCE,~future,202606,,3",
    "curves": "date,curve,3m,10y\n2026-03-31,~IT,-0.125,3.750",
    "overnight_rates": "date,overnight_rate_pct\n2026-03-31,1.933",
    "scenarios": "scenario,effective_date,shock,target,tenor,size\nUP,2026-01-15,~curve,IT,~10Y,-1250.5",
    "ics_margins": "date,member,service,ics_margin\n2026-03-31,~A,~cash-derivatives,€1250000.75",
}


def typed_value(text):
    if text.startswith(("~", "€")):
        return (Word if text[0] == "~" else Euros)(text[1:])
    if re.fullmatch(r"\d{4}-\d\d-\d\d", text):
        return date.fromisoformat(text)
    return Decimal(text) if re.fullmatch(r"-?[\d.]+", text) and text not in ("00123", "202606") else text or None


SAMPLES = {
    name: (text.split("\n")[0].split(","), [list(map(typed_value, line.split(","))) for line in text.split("\n")[1:]])
    for name, text in _TEXTS.items()
}


def book(form):
    return [Source(name, form.write(*sample)) for name, sample in SAMPLES.items()]
