"""From the keys of a business case to its terms."""

from h2opt.core.carriers import ELECTRICITY, HYDROGEN
from h2opt.core.errors import InputError, suggest
from h2opt.core.investor import Investor, Loan, Support
from h2opt.inputs.keys import investor as keys
from h2opt.study.demand import products_of
from h2opt.study.study import Study

# In percent a year, with half a year in the first (IRS Publication 946, table A-1).
_MACRS = {
    "macrs_5": (20, 32, 19.2, 11.52, 11.52, 5.76),
    "macrs_7": (14.29, 24.49, 17.49, 12.49, 8.93, 8.92, 8.93, 4.46),
}
_HIGHEST_45V_USD_PER_KG = 3.0  # 26 USC 45V, where the rules on wages and apprentices are met


def _usd(study: Study) -> float:
    """One US dollar in the study's currency."""
    currency = (study.finance.currency or "USD").strip().upper()
    rates = {code.strip().upper(): rate for code, rate in study.finance.exchange_rates.items()} | {currency: 1.0}
    if "USD" not in rates:
        raise InputError(
            f"45V is in USD, but the study is in {currency}. Add finance.exchange_rates: "
            f"{{USD: <{currency} for one USD>}}."
        )
    return rates["USD"]


def _support(study: Study, key: str, own: keys.Support | None) -> Support | None:
    if own is None:
        return None
    if own.per_kwh is not None:
        if study.demand.electricity is None:
            raise InputError(f"{key}.per_kwh is paid on electricity delivered, and none is demanded. Use per_kg.")
        return Support(ELECTRICITY, own.per_kwh, own.years, bool(own.indexed))
    demanded = [*([HYDROGEN] if study.demand.cooking else []), *products_of(study.demand)]
    if not demanded:
        raise InputError(f"{key}.per_kg is paid on hydrogen or a product, and none is demanded. Use per_kwh.")
    if not isinstance(own.per_kg, float):
        return Support(HYDROGEN, _HIGHEST_45V_USD_PER_KG * _usd(study), own.years, own.indexed is not False, True)
    if not own.carrier and HYDROGEN not in demanded and len(demanded) > 1:
        raise InputError(f"{key}.per_kg could be paid on {' or on '.join(demanded)}. Name one in {key}.carrier.")
    carrier = own.carrier or (HYDROGEN if HYDROGEN in demanded else demanded[0])
    if carrier not in (known := dict.fromkeys([HYDROGEN, *demanded])):
        raise InputError(f'{key}.carrier: "{carrier}" is no product of this study. {suggest(carrier, known)}')
    return Support(carrier, own.per_kg, own.years, bool(own.indexed))


def _loan(debt: keys.Debt | None, project_years: int) -> Loan | None:
    if debt is None:
        return None
    if debt.years > project_years:
        raise InputError(
            f"debt.years is {debt.years}, so the loan is longer than the project, which runs for {project_years} "
            "years. Shorten the loan, or raise finance.project_years."
        )
    return Loan(debt.rate, debt.years, debt.max_share if debt.share is None else debt.share, debt.dscr)


def build_investor(study: Study, rate: float) -> Investor | None:
    """A price alone gives a business case too: all equity at the study's `rate`, and no tax."""
    prices = [each.price_per_kg for each in products_of(study.demand).values()]
    prices += [study.demand.electricity.price_per_kwh] if study.demand.electricity else []
    if study.finance.investor is None and all(price is None for price in prices):
        return None
    own, years = study.finance.investor or keys.Investor(), study.finance.project_years
    span = own.depreciation or years
    return Investor(
        equity_rate=rate + own.inflation * (1 + rate) if own.equity_rate is None else own.equity_rate,
        depreciation=tuple(each / 100 for each in _MACRS[span]) if isinstance(span, str) else (1 / span,) * span,
        inflation=own.inflation,
        escalation={key: change for key, change in vars(own.escalation).items() if change is not None},
        building_years=own.building_years,
        tax_rate=own.tax_rate,
        carries_losses=own.losses == "carried_forward",
        loan=_loan(own.debt, years),
        reserve_years=own.replacement_reserve_years,
        production_credit=_support(study, "production_credit", own.production_credit),
        premium=_support(study, "premium", own.premium),
        investment_credit=own.investment_credit,
        grant_share=(own.grant and own.grant.share) or 0.0,
        grant_amount=(own.grant and own.grant.amount) or 0.0,
    )
