"""What every endpoint shares. Reads come from querysets; every write is an operation."""

import re
from collections.abc import Callable
from typing import Any, NoReturn, cast

import django_filters
from django import forms
from django.core.validators import MaxValueValidator
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.exceptions import NotFound
from rest_framework.mixins import ListModelMixin, RetrieveModelMixin
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.pagination import CursorPagination
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.viewsets import GenericViewSet

from clearing.api import idempotency
from clearing.models import Token, User
from clearing.operations.acting import LONGEST_REASON, Actor
from clearing.roles import Right


class Pages(CursorPagination):
    ordering = "-id"
    page_size = 100
    page_size_query_param = "page_size"
    max_page_size = 1000

    def decode_cursor(self, request: Request) -> Any:
        cursor = super().decode_cursor(request)
        if cursor and cursor.position is not None and not re.fullmatch("[0-9]{1,18}", str(cursor.position)):
            raise NotFound(self.invalid_cursor_message)
        return cursor


class AnyAccept(DefaultContentNegotiation):
    """For a route that answers with a file. Its errors are JSON, whatever the client asked for."""

    def select_renderer(self, request: Request, renderers: Any, format_suffix: str | None = None) -> Any:
        return renderers[0], renderers[0].media_type


class IdFilter(django_filters.NumberFilter):
    """Unlike a choice of records, it does not tell whether the id exists."""

    field_class = forms.IntegerField

    def get_max_validator(self) -> MaxValueValidator:
        return MaxValueValidator(2**63 - 1)


def amount(**options: Any) -> serializers.DecimalField:
    return serializers.DecimalField(max_digits=20, decimal_places=2, **options)


def code_of(source: str) -> serializers.CharField:
    return serializers.CharField(source=f"{source}.code", read_only=True)


def username() -> serializers.SlugRelatedField:
    return serializers.SlugRelatedField(slug_field="username", read_only=True, allow_null=True)


class _ByCode(serializers.SlugRelatedField):
    def to_internal_value(self, data: Any) -> Any:
        # As text first: PostgreSQL raises on a NUL instead of finding nothing.
        return super().to_internal_value(serializers.CharField().run_validation(data))


def by_code(model: Any, field: str = "code", **options: Any) -> serializers.SlugRelatedField:
    return _ByCode(slug_field=field, queryset=model.objects.all(), **options)


def an_id(**options: Any) -> serializers.IntegerField:
    return serializers.IntegerField(min_value=1, max_value=2**63 - 1, **options)


class Strict(serializers.Serializer):
    """A request body. An unknown key is refused, since a misspelt one would otherwise do nothing in silence."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, dict):
            writable = {name for name, field in self.fields.items() if not field.read_only}
            if unknown := data.keys() - writable:
                raise serializers.ValidationError({name: ["This key cannot be set."] for name in sorted(unknown)})
        return super().to_internal_value(data)


class ReasonSerializer(Strict):
    reason = serializers.CharField(default="", allow_blank=True, max_length=LONGEST_REASON, write_only=True)


class IdsSerializer(ReasonSerializer):
    ids = serializers.ListField(child=an_id(), min_length=1, max_length=10_000)


def verb(body: type[serializers.Serializer], answer: Any, many: str = "", status: int = 200) -> Callable:
    """Declare `POST .../{id}/<method's name>/`, or for many records, `POST .../<many>/`.

    The method takes the record, if there is one, and the checked body's keys.
    """

    def declare(method: Callable[..., Any]) -> Any:
        def view(self: "Endpoint", request: Request, **_: Any) -> Response:
            arguments = [] if many else [self.get_object()]
            return Response(answer(method(self, *arguments, **self.body(body)), many=bool(many)).data, status)

        view.__name__, view.__doc__ = method.__name__, method.__doc__
        options: dict[str, Any] = {"filter_backends": [], "pagination_class": None}
        routed = action(methods=["post"], detail=not many, url_path=many or None, **options)(view)
        name = method.__qualname__.lower().replace(".", "_")
        return extend_schema(name, request=body, responses={status: answer(many=bool(many))})(routed)

    return declare


class Door(GenericViewSet):
    pagination_class = Pages
    lookup_value_regex = "[0-9]{1,18}"
    right_to_read = Right.READ
    # A member's token is refused every action but these, and finds only the records that lead to it by `member_path`.
    for_members: tuple[str, ...] = ()
    member_path = "member"
    commits_with_key = True

    def initial(self, request: Request, *args: Any, **options: Any) -> None:
        super().initial(request, *args, **options)
        method = str(request.method).lower()
        if method in ("post", "patch") and idempotency.HEADER in request.headers and hasattr(self, method):
            handler = getattr(self, method)
            setattr(self, method, idempotency.once_for_its_key(handler, self.handle_exception, self.commits_with_key))

    def permission_denied(self, request: Request, message: str | None = None, code: str | None = None) -> NoReturn:
        self.check_throttles(request)  # A refused request counts too.
        super().permission_denied(request, message, code)

    @property
    def member_id(self) -> int | None:
        return getattr(getattr(self.request, "user", None), "member_id", None)

    def get_queryset(self) -> Any:
        records = super().get_queryset()
        return records.filter(**{self.member_path: self.member_id}) if self.member_id else records

    @property
    def actor(self) -> Actor:
        return Actor.of(cast(User, self.request.user), "api", cast(Token, self.request.auth))

    def body(self, shape: type[serializers.Serializer], **options: Any) -> dict[str, Any]:
        serializer = shape(data=self.request.data, **options)
        serializer.is_valid(raise_exception=True)
        return dict(serializer.validated_data)

    def query(self, shape: type[serializers.Serializer]) -> dict[str, Any]:
        serializer = shape(data=self.request.query_params.dict())
        serializer.is_valid(raise_exception=True)
        return dict(serializer.validated_data)

    def answer(self, record: Any, status: int = 200) -> Response:
        return Response(self.get_serializer(record).data, status)


class Endpoint(ListModelMixin, RetrieveModelMixin, Door):
    """A collection that can be listed and read."""
