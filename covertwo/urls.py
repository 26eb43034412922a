from django.contrib import admin
from django.urls import include, path, re_path
from django.views.generic import RedirectView
from drf_spectacular.views import SpectacularSwaggerSplitView

from clearing.api.errors import no_such_route
from clearing.api.reference import Schema
from covertwo.routes import router

urlpatterns = [
    path("", RedirectView.as_view(pattern_name="admin:index")),
    path("admin/", include("covertwo.signin.urls")),  # Before the admin's, whose login view it hides.
    path("admin/", admin.site.urls),
    path("api/v1/schema/", Schema.as_view(), name="schema"),
    path("api/v1/docs/", SpectacularSwaggerSplitView.as_view(url_name="schema"), name="api-docs"),
    path("api/v1/", include(router.urls)),
    re_path("^api/", no_such_route),
]
