"""Distances and sums in the reader's terms: UNITS and CURRENCY.

Jobs work in metres and bare sums. Sentences are worded through `length`, `limit` and `money`,
and the renderers convert headlines of the unit `m` and columns whose title ends in `(m)`.
"""

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any

from ..parameters.common import shared
from ..parameters.common.settings import Settings
from ..units import UNITS
from .text import format_value, plain

MONEY = "money"
"""The unit of a headline that is a sum."""
LONG = {"metric": ("m", 10_000.0, "km"), "imperial": ("ft", 160.0, "mi")}
"""The short unit, the metres from which the long one takes over, and the long one."""
_SIZES = {"trillion": 1e12, "billion": 1e9, "million": 1e6}
_SCALE = re.compile(r"\b(thousand|million|billion)s?\b(?: of\b)?", re.IGNORECASE)
_METRES = re.compile(r"(?<![\w.,])(\d[\d,]*(?:\.\d+)?) (k?m)\b")


@dataclass(frozen=True)
class Terms:
    units: str = "metric"
    currency: str = ""
    in_minutes: bool = False
    """Whether the run's limits are times."""

    @classmethod
    def of(cls, settings: Settings) -> "Terms":
        currency = " ".join((settings[shared.Currency.currency] or "").split())
        return cls(settings[shared.Units.units], currency, bool(settings.minutes_by))

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """While it lasts, this module's functions speak in these terms. Also a decorator."""
        token = _in_use.set(self)
        try:
            yield
        finally:
            _in_use.reset(token)

    def scale(self, metres: Iterable[Any]) -> tuple[str, float, int]:
        """One unit for some distances: its symbol, its size in metres, and the decimals to show."""
        known = [abs(x) for x in map(plain, metres) if isinstance(x, int | float)]
        short, switch, long = LONG[self.units]
        if (most := max(known, default=0.0)) < switch:
            return short, UNITS[short].size, 0
        size, least = UNITS[long].size, min(x for x in known if x)
        return long, size, 2 if least < 10 * size else 1 if most < 1000 * size else 0

    def length(self, metres: float) -> str:
        symbol, size, decimals = self.scale([metres])
        return f"{format_value(metres / size, decimals)} {symbol}"

    def limit(self, metres: float) -> str:
        """A threshold as it would be spoken: 1 mi, and not 1.00 mi."""
        symbol, size, _ = self.scale([metres])
        number = metres / size
        return f"{round(number, 0 if number >= 100 else 2):,.10g} {symbol}"

    def money(self, figure: float) -> str:
        """Rounded as it would be spoken."""
        if not math.isfinite(figure):
            return format_value(None)
        name, given = self.unscaled()
        size = given * abs(figure)
        text = format_value(size, 0 if size >= 100 else None)
        for word, power in _SIZES.items():
            if size >= 0.9995 * power:
                text = f"{format_value(float(f'{size / power:.3g}'))} {word}"
                break
        return replace(self, currency=name).in_currency("−" * bool(figure < 0) + text)

    def unscaled(self) -> tuple[str, float]:
        """The currency alone, and how many of it a field's 1 is: "thousand USD" gives USD, 1000."""
        if not (scale := _SCALE.search(self.currency)):
            return self.currency, 1.0
        return _SCALE.sub("", self.currency, 1).strip(), _SIZES.get(scale[1].lower(), 1e3)

    def in_currency(self, number: str) -> str:
        """A sign such as $ goes before the number, and a name after it."""
        if len(name := self.currency) > 3 or name[-1:].isalpha():
            return f"{number} {name}"
        return "−" * number.startswith("−") + name + number.removeprefix("−")


_in_use: ContextVar[Terms | None] = ContextVar("terms", default=None)


def current() -> Terms:
    return _in_use.get() or Terms()


def length(distance: float, unit: str) -> str:
    """A measured distance, given in the run's unit."""
    return current().length(distance) if unit == "m" else f"{format_value(distance, 1)} {unit}"


def limit(distance: float, unit: str) -> str:
    """A threshold, given in the run's unit."""
    return current().limit(distance) if unit == "m" else f"{distance:,.10g} {unit}"


def typed(distance: float) -> str:
    """A limit as its parameter takes it, and as the reader says it: 1609.344 (1 mi)."""
    terms, number = current(), f"{distance:.10g}"
    if terms.in_minutes or not distance or terms.scale([distance])[0] == "m":
        return number
    return f"{number} ({terms.limit(distance)})"


def enough(distance: float, unit: str) -> str:
    """A limit to write into a rule: rounded up, so that it still allows `distance`."""
    symbol, size, _ = current().scale([distance])
    if unit != "m" or symbol == "m":
        return f"{distance:,.10g} {unit}"
    return f"{math.ceil(round(100 * distance / size, 9)) / 100:.10g} {symbol}"


def on_axis(distances: Any, unit: str, span: Iterable[Any] | None = None) -> tuple[Any, str]:
    """An array in the unit that suits it, or suits `span`, and that unit."""
    if unit != "m":
        return distances, unit
    symbol, size, _ = current().scale(distances if span is None else span)
    return distances / size, symbol


def sums_on_axis(sums: Iterable[float]) -> tuple[float, str]:
    """What to divide some sums by, and the unit that they then have, such as "million $"."""
    name, given = current().unscaled()
    most = given * max((abs(x) for x in sums if math.isfinite(x)), default=0.0)
    sizes = _SIZES | {"thousand": 1e3}
    word = next((word for word, size in sizes.items() if most >= 5 * size), "")
    return sizes.get(word, 1.0) / given, f"{word} {name}".strip()


def reworded(rule: str) -> str:
    """The text of a rule or a curve, which results hold in metres."""

    def spoken(found: re.Match[str]) -> str:
        metres = float(found[1].replace(",", "")) * UNITS[found[2]].size
        if not metres and current().units == "imperial":
            return "0 mi"
        stays = current().scale([metres])[0] in ("m", found[2])
        return found[0] if stays else current().limit(metres)

    return _METRES.sub(spoken, rule)


def money(figure: float) -> str:
    return current().money(figure)


def over(years: float | None) -> str:
    """The period of a sum; empty where the costs that were given have none."""
    return "" if years is None else f"over {years:g} year{'s' * (years != 1)}"


def sums_note(period: str = "", what: str = "Costs") -> str:
    """For under a table of sums: their currency, and the period of `what`."""
    currency = current().currency
    said = [f"Sums are in {currency}." * bool(currency), f"{what} count {period}." * bool(period)]
    return " ".join(filter(None, said))
