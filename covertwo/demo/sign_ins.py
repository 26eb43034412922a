import json

from clearing.models import User
from clearing.operations.acting import Actor
from clearing.operations.users import generate_password, save_user
from covertwo.home import Home

ROLES = ("operator", "approver", "auditor")


def ensure(home: Home, actor: Actor) -> dict[str, str]:
    """The demo's sign-ins. Their passwords are kept, so that each start can print them again."""
    path = home.folder("secrets") / "demo-passwords.json"
    kept = json.loads(path.read_text()) if path.exists() else {}
    passwords = {role: kept.get(role) or generate_password() for role in ROLES}
    path.write_text(json.dumps(passwords))
    for role, password in passwords.items():
        user = User.objects.filter(username=role).first()
        if user is None:
            save_user(actor, None, {"username": role, "name": f"Demo {role}", "roles": [role]}, password)
        elif not user.check_password(password):
            save_user(actor, user.pk, {}, password, "The demo prints this password when it starts")
    return passwords
