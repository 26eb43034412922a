import json
from collections.abc import Mapping
from decimal import Decimal
from typing import IO, Any

from rest_framework.exceptions import ParseError
from rest_framework.parsers import BaseParser

from clearing.reading.files.sources import LARGEST_FILE


class ExactJSONParser(BaseParser):
    """JSON whose numbers never pass through a float."""

    media_type = "application/json"

    def parse(self, stream: IO[Any], media_type: str | None = None, parser_context: Mapping | None = None) -> Any:
        try:
            return json.loads(stream.read(LARGEST_FILE), parse_float=_number, parse_constant=str)
        except (ValueError, ArithmeticError, RecursionError) as error:
            raise ParseError(f"The body is not JSON: {error}") from None


class CSVParser(BaseParser):
    media_type = "text/csv"

    def parse(self, stream: IO[Any], media_type: str | None = None, parser_context: Mapping | None = None) -> Any:
        return stream.read(LARGEST_FILE + 1)


class XMLParser(CSVParser):
    media_type = "application/xml"


def _number(text: str) -> Decimal:
    number = Decimal(text)
    if abs(number.adjusted()) > 50:  # 1e999999999 would fill the memory when it is written out.
        raise ValueError(f"{text[:30]} is out of range")
    return number
