"""The shop on Django, beside its stock applications."""
import io
import os
from decimal import Decimal

import django
from django.conf import settings
from django.core.management import call_command
from django.db import IntegrityError, connection, transaction
from django.db.models import Count, F, Sum
from django.db.models.functions import TruncDate

database = {"ENGINE": "django.db.backends.postgresql", "NAME": os.environ["PGDATABASE"]}
stock_apps = "admin.apps.SimpleAdminConfig auth contenttypes sessions sites flatpages redirects".split()
settings.configure(
    DATABASES={"default": database, "other": dict(database)},
    INSTALLED_APPS=["django.contrib." + app for app in stock_apps] + ["shop"],
    DEFAULT_AUTO_FIELD="django.db.models.BigAutoField",
    SECRET_KEY="for tests",
    TIME_ZONE="Asia/Tokyo",
    USE_TZ=True,
)
django.setup()

from django.contrib.auth.models import Permission, User
from django.contrib.sessions.backends.db import SessionStore
from django.utils import timezone
from shop.models import Item, Order


def expect(got, want):
    assert got == want, f"got {got!r}, want {want!r}"


def manage(*args):
    out = io.StringIO()
    call_command(*args, stdout=out)
    return out.getvalue()


print("Django", django.get_version())
manage("migrate", "shop", "0001")
connection.cursor().execute("INSERT INTO items (code, price, stock) VALUES ('pen', 1, 10)")
manage("migrate")
assert "No migrations to apply" in manage("migrate")
assert "sku = models.CharField(unique=True, max_length=40)" in manage("inspectdb", "items")

buyer = User.objects.create_user("ada", "Ada@example.com")
buyer.user_permissions.add(Permission.objects.get(codename="add_order"))
assert User.objects.get(email__iexact="ada@example.com").has_perm("shop.add_order")
session = SessionStore()
session["cart"] = ["pen"]
session.create()
expect(SessionStore(session.session_key)["cart"], ["pen"])

pen, created = Item.objects.update_or_create(sku="pen", defaults={"price": Decimal("1.25"), "details": {"ink": "blue"}})
expect(created, False)
Item.objects.bulk_create([Item(sku=sku, price=2, stock=3) for sku in ("pen", "ink")], ignore_conflicts=True)

with transaction.atomic():
    expect(Item.objects.filter(pk=pen.pk).update(stock=F("stock") - 1), 1)
    expect(Item.objects.using("other").filter(pk=pen.pk).update(stock=F("stock") - 2), 1)
    order = Order.objects.create(buyer=buyer, item=pen)
    try:
        with transaction.atomic():
            Order.objects.create(buyer=buyer, item=pen)
            Item.objects.filter(pk=pen.pk).update(stock=F("stock") - 100)
    except IntegrityError:
        pass

items = Item.objects.annotate(orders=Count("order")).order_by("sku")
expect([(i.sku, i.price, i.stock, i.orders) for i in items.iterator()], [("ink", 2, 3, 0), ("pen", Decimal("1.25"), 7, 1)])
expect(Item.objects.get(details__ink="blue", details__has_key="ink", sku__icontains="E"), pen)
by_day = Order.objects.values(day=TruncDate("placed")).annotate(total=Sum("item__price"))
expect(list(by_day), [{"day": timezone.localdate(order.placed), "total": Decimal("1.25")}])
buyer.delete()
expect(Order.objects.count(), 0)
