from functools import cache
from typing import Any

from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.views import SpectacularAPIView


class _WorkedOnce(SchemaGenerator):
    def get_schema(self, request: Any = None, public: bool = False) -> Any:
        return _schema()


@cache
def _schema() -> Any:
    return SchemaGenerator().get_schema(public=True)


class Schema(SpectacularAPIView):
    """Anyone may ask for it, with no token and so no rate limit, and it is slow to work out."""

    generator_class = _WorkedOnce
