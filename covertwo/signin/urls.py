from django.contrib import admin
from django.urls import path
from django.views.decorators.cache import never_cache

from covertwo.signin import entrance, own_app, own_password

app_name = "signin"
urlpatterns = [
    path("login/", never_cache(entrance.log_in)),
    path("login/code/", never_cache(entrance.give_code), name="code"),
    path("login/set-up/", never_cache(own_app.first_app), name="first-app"),
    path("login/oidc/", never_cache(entrance.go_to_provider), name="oidc"),
    path("login/oidc/return/", never_cache(entrance.back_from_provider), name="oidc-return"),
    path("password_change/", admin.site.admin_view(own_password.change_own_password)),
    path("second-factor/", admin.site.admin_view(own_app.look_after), name="second-factor"),
    path("second-factor/set-up/", admin.site.admin_view(own_app.new_app), name="new-app"),
]
