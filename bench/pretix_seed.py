"""Seeds an empty pretix database, inside pretix's own environment, and prints its ids and tokens as JSON.

The event "door" holds the paid tickets; the event "rush" starts empty, with one limited quota.
"""

import json
import secrets
from datetime import timedelta
from typing import Any

import django

django.setup()

from django.db import transaction  # noqa: E402
from django.utils import timezone  # noqa: E402
from django_scopes import scopes_disabled  # noqa: E402
from pretix.base.models import Device, Order, OrderPosition, Organizer, User  # noqa: E402
from pretix.base.models.devices import generate_api_token  # noqa: E402
from pretix.base.settings import GlobalSettingsObject  # noqa: E402

TICKETS = 10_000
PRICE = 25
NOW = timezone.now()


def make_event(organizer: Any, slug: str) -> tuple[Any, Any]:
    event = organizer.events.create(name=slug, slug=slug, currency="EUR", live=True, date_from=NOW + timedelta(days=30))
    item = event.items.create(name="Pass", default_price=PRICE, admission=True)
    event.quotas.create(name="Capacity", size=TICKETS).items.add(item)
    return event, item


def make_tickets(event: Any, item: Any) -> None:
    organizer = event.organizer
    channel = organizer.sales_channels.get(identifier="web")
    paid = {"status": Order.STATUS_PAID, "locale": "en", "datetime": NOW, "expires": NOW, "total": PRICE}
    orders = [
        Order(
            organizer=organizer, event=event, sales_channel=channel, code=f"T{n:07}", email=f"{n}@example.com", **paid
        )
        for n in range(TICKETS)
    ]
    alike = {"organizer": organizer, "item": item, "positionid": 1, "price": PRICE, "tax_rate": 0, "tax_value": 0}
    named = {"attendee_name_cached": "Guest", "attendee_name_parts": {"_scheme": "full", "full_name": "Guest"}}
    positions = [
        OrderPosition(order=order, secret=secrets.token_hex(16), pseudonymization_id=order.code, **alike, **named)
        for order in Order.objects.bulk_create(orders, batch_size=2000)
    ]
    OrderPosition.all.bulk_create(positions, batch_size=2000)


with scopes_disabled(), transaction.atomic():
    # The update check and a default admin login are on in a new database.
    GlobalSettingsObject().settings.update_check_perform = False
    User.objects.update(is_active=False)

    bench = Organizer.objects.create(name="Bench", slug="bench")
    door, door_item = make_event(bench, "door")
    make_tickets(door, door_item)
    team = bench.teams.create(name="API", all_events=True, all_event_permissions=True, all_organizer_permissions=True)
    scanner = Device.objects.create(
        organizer=bench,
        name="Gate 1",
        all_events=True,
        initialized=NOW,
        api_token=generate_api_token(),
        security_profile="pretixscan",
    )
    seeded = {
        "token": team.tokens.create(name="bench").token,
        "device": scanner.api_token,
        "list": door.checkin_lists.create(name="Main door", all_products=True).pk,
        "item": make_event(bench, "rush")[1].pk,
    }
print(json.dumps(seeded))
