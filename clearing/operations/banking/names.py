"""Which own account a bank file means by a name."""

from clearing.models import BankAccount, State
from clearing.models.banking.accounts import plain_name


class OwnAccounts:
    """The approved list as it is now."""

    def __init__(self) -> None:
        listed = BankAccount.objects.filter(state=State.APPROVED)
        self._by_name = {(name, each.currency): each for each in listed for name in each.names}

    def get(self, name: str, currency: str) -> BankAccount | None:
        return self._by_name.get((plain_name(name), currency))

    def identifier(self, name: str, currency: str) -> str:
        """The same for every name of one account."""
        own = self.get(name, currency)
        return own.identifier if own else plain_name(name)

    def lacks(self, name: str, currency: str) -> bool:
        """An empty list lacks nothing, since nobody has written it yet."""
        own = self.get(name, currency)
        return bool(self._by_name) and (own is None or own.closed)

    def services(self, name: str, currency: str) -> list[str]:
        """The codes of the services that it serves. With none, it may serve any."""
        own = self.get(name, currency)
        return own.services if own else []
