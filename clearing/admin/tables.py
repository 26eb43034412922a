"""A table of inputs, for a parameter or a list that has rows."""

from typing import Any

from django import forms
from django.template.loader import render_to_string

from clearing.rules.parameter_tables import TableShape
from clearing.rules.values import NONE, as_json, as_text

SPARE_ROWS = 2


class TableInput(forms.Widget):
    """Its value is a list of rows of text, or "none" when the table is to be empty."""

    use_fieldset = True

    def __init__(self, shape: TableShape, may_be_empty: bool) -> None:
        super().__init__()
        self.shape, self.may_be_empty = shape, may_be_empty

    def value_from_datadict(self, data: Any, files: Any, name: str) -> Any:
        cells, width = [cell.strip() for cell in data.getlist(name)], len(self.shape.columns)
        rows = [row for start in range(0, len(cells), width) if any(row := cells[start : start + width])]
        return rows or (NONE if f"{name}-empty" in data else [])

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> Any:
        rows = [] if value == NONE else value or []
        labels = [cell.label for cell in self.shape.columns]
        filled = [[as_text(cell) for cell in row] for row in rows] + [[""] * len(labels)] * SPARE_ROWS
        context = {"name": name, "labels": labels, "empty": value == NONE, "may_be_empty": self.may_be_empty}
        context["rows"] = [zip(labels, row, strict=False) for row in filled]
        return render_to_string("clearing/parts/table_input.html", context)


class TableField(forms.Field):
    """Cleans to the table's stored form, or to None if it is left blank."""

    def __init__(self, shape: TableShape, may_be_empty: bool = True, **options: Any) -> None:
        super().__init__(widget=TableInput(shape, may_be_empty), **options)
        self.shape = shape

    def clean(self, value: Any) -> Any:
        if not super().clean(value):
            return None
        try:
            return as_json(self.shape.nest([] if value == NONE else value))
        except ValueError as expected:
            raise forms.ValidationError(f"Expected {expected}.") from None
