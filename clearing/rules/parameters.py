"""Notice parameters: their types, and which notice's value holds on a date."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Generic, TypeVar

from clearing.errors import Fault, Invalid, MissingData
from clearing.rules.parameter_tables import TableShape
from clearing.rules.values import as_json, as_text

T = TypeVar("T")


@dataclass(frozen=True)
class Parameter:
    name: str
    label: str
    parse: Callable[[str], Any] | TableShape
    help: str = ""
    choices: tuple[str, ...] = ()
    default: Any = None
    is_amount: bool = False
    service_defaults: Mapping[str, str] = field(default_factory=dict)

    @property
    def table(self) -> TableShape | None:
        return self.parse if isinstance(self.parse, TableShape) else None

    def typed(self, value: Any) -> Any:
        return self.parse.parse(value) if isinstance(self.parse, TableShape) else self.parse(as_text(value))


@dataclass(frozen=True)
class NoticeTerms:
    reference: str
    effective_date: date
    parameters: Mapping[str, Mapping[str, Any]]


@dataclass(frozen=True)
class Setting:
    """A parameter's value as JSON holds it, and the notice that set it; none for a default."""

    value: Any
    notice: str | None


@dataclass(frozen=True)
class Section(Generic[T]):
    """One group of parameters, such as `[fund]`. `assemble` takes them all and checks that they fit together."""

    name: str
    label: str
    parameters: tuple[Parameter, ...]
    assemble: Callable[..., T]

    def clean(self, values: object) -> dict[str, Any]:
        """Check the values that one notice sets, and give them in their stored form."""
        if not isinstance(values, Mapping):
            raise Invalid(f"[{self.name}] must be a table of parameters.")
        known = {parameter.name: parameter for parameter in self.parameters}
        cleaned, faults = {}, []
        for name, value in values.items():
            column = f"{self.name}.{name}"
            if name not in known:
                faults.append(Fault(f"no such parameter; there are {', '.join(known)}", column=column))
                continue
            try:
                cleaned[name] = as_json(known[name].typed(value))
            except ValueError as expected:
                found = "" if known[name].table else f", found {as_text(value)!r}"
                faults.append(Fault(f"expected {expected}{found}", column=column))
        if faults:
            raise Invalid("The parameters are not valid.", faults)
        return cleaned

    def in_force(self, notices: Iterable[NoticeTerms], day: date, service: str = "") -> dict[str, Setting]:
        """The settings on `day`, from notices in the order of their approval.

        Empty if no notice sets any and the defaults alone are not enough.
        """
        settings: dict[str, Setting] = {}
        for notice in sorted(notices, key=lambda notice: notice.effective_date):
            if notice.effective_date <= day:
                values = notice.parameters.get(self.name, {})
                settings |= {name: Setting(value, notice.reference) for name, value in values.items()}
        defaults = {
            each.name: Setting(each.service_defaults.get(service, each.default), None)
            for each in self.parameters
            if each.default is not None
        }
        return defaults | settings if settings or len(defaults) == len(self.parameters) else {}

    def build(self, settings: Mapping[str, Setting]) -> T:
        missing = [each.name for each in self.parameters if each.name not in settings]
        if missing:
            raise MissingData(f"No notice in force sets these [{self.name}] parameters: {', '.join(missing)}.")
        return self.assemble(**{each.name: each.typed(settings[each.name].value) for each in self.parameters})

    def listed(self, settings: Mapping[str, Setting], notices: Mapping[str, Any]) -> list[tuple[Parameter, Any, Any]]:
        """Each parameter that is set, with its value and its notice from `notices`, by reference."""
        return [
            (each, setting.value, notices.get(setting.notice or ""))
            for each in self.parameters
            if (setting := settings.get(each.name))
        ]
