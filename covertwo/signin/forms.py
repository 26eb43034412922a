from typing import Any

from django import forms
from django.contrib.auth.forms import UsernameField


def code_field(label: str, help_text: str = "") -> forms.CharField:
    widget = forms.TextInput({"autocomplete": "one-time-code", "autocapitalize": "none", "spellcheck": "false"})
    return forms.CharField(label=label, help_text=help_text, max_length=64, widget=widget)


def password_field() -> forms.CharField:
    widget = forms.PasswordInput({"autocomplete": "current-password"})
    return forms.CharField(label="Password", strip=False, max_length=4096, widget=widget)


class PasswordForm(forms.Form):
    username = UsernameField(max_length=150, widget=forms.TextInput({"autofocus": True}))
    password = password_field()


class CodeForm(forms.Form):
    code = code_field("Code", "From your authenticator app, or one of your recovery codes.")

    def focused(self) -> "CodeForm":
        self.fields["code"].widget.attrs["autofocus"] = True
        return self


class SetUpForm(forms.Form):
    """Someone already signed in proves who they are again, so that an unattended screen is not enough."""

    password = password_field()
    old_code = code_field("Code from the old app", "Or one of your recovery codes.")
    code = code_field("Code that the app shows")

    def __init__(self, posted: Any, proof: str | None) -> None:
        super().__init__(posted)
        self.fields = {name: field for name, field in self.fields.items() if name in ("code", proof)}
