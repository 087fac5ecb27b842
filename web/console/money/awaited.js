// The orders that wait for a transfer, of an organization or of one event.

import { api } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { count, dayAndTime, money } from "../../lib/format.js";
import { action, empty, notice } from "../../lib/ui.js";
import { eventLink, organizationLink } from "../address.js";
import { button, lines, linkButton, screen, tools } from "../parts/blocks.js";
import { pagedTable, rowLink } from "../parts/table.js";
import { nameOr, orderCode, orderState } from "../parts/wording.js";
import { askToMarkPaid, askToRelease } from "./by-hand.js";

/** @import { OrderSummary } from "../../lib/schemas.js" */
/** @import { EventScope, OrganizationScope } from "../scope.js" */

const MOST_COUNTED = 50;

/** @param {OrganizationScope | EventScope} scope */
export async function view(scope) {
  const { organization } = scope;
  const event = "event" in scope ? scope.event : null;
  const [path, { timeZone }] = [{ id: organization.id }, event ?? organization];
  /** @param {OrderSummary} order */
  function buyer({ id, buyerName, description }) {
    const address = event ? eventLink(event, "orders", id) : organizationLink(organization, "orders", id);
    return lines(
      rowLink(nameOr(buyerName), address),
      event ? description.replace(`, ${event.title}`, "") : description,
    );
  }
  return screen(
    {
      title: "Awaited transfers",
      lead: "Mark each paid once it shows in your bank's statement. For money that comes late, a search also finds orders that have ended.",
    },
    await pagedTable(
      (query) => api.get("organizations/{id}/awaited-payments", { path, query: { ...query, eventId: event?.id } }),
      {
        label: "Awaited transfers",
        search: "Search by reference, number or buyer",
        columns: [
          ["Buyer", buyer],
          [
            "Reference",
            (order) =>
              lines(
                orderCode(order.reference),
                order.transactionNumber && `Buyer's number: ${order.transactionNumber}`,
              ),
          ],
          [
            "Deadline",
            (order) =>
              order.status === "pending" ? `Until ${dayAndTime(order.expiresAt, timeZone)}` : orderState(order),
          ],
          ["Amount", (order) => money(order.amount, order.currency), "amount"],
          ["Actions", decisions, "tools"],
        ],
        empty: empty(
          "No transfer is awaited",
          "An order shows here when its buyer chooses to pay by UPI or bank transfer.",
          scope.can("admin") &&
            linkButton("See how you are paid", organizationLink(organization, "getting-paid"), "secondary"),
        ),
      },
    ),
  );
}

/** @param {OrderSummary} order */
function decisions(order) {
  const buyer = nameOr(order.buyerName);
  const which = `${buyer}, ${order.reference}`;
  return tools(
    action("Mark paid", () => askToMarkPaid(order.id), {
      class: "secondary small",
      "aria-label": `Mark paid: ${which}`,
    }),
    (order.status === "pending" || Boolean(order.transactionNumber)) &&
      button("Stop waiting", () => askToRelease(order, buyer), "quiet danger small", `Stop waiting: ${which}`),
  );
}

/** Points a manager to the list, if anything waits there. @param {OrganizationScope | EventScope} scope */
export async function awaitedNotice(scope) {
  if (!scope.can("manager")) return null;
  const event = "event" in scope ? scope.event : null;
  const { items, nextCursor } = await api.get("organizations/{id}/awaited-payments", {
    path: { id: scope.organization.id },
    query: { eventId: event?.id, limit: MOST_COUNTED },
  });
  const held = items.filter(({ status }) => status === "pending").length;
  const lapsed = items.length - held;
  if (held + lapsed === 0) return null;
  const address = event ? eventLink(event, "awaited") : organizationLink(scope.organization, "awaited");
  return notice(
    lapsed > 0 ? "warn" : "info",
    held > 0 && `${nextCursor ? "At least " : ""}${count(held, "transfer is", "transfers are")} awaited. `,
    lapsed > 0 && `${count(lapsed, "buyer says", "buyers say")} that they paid for an order that has ended. `,
    h("a", { href: address }, "Check the transfers"),
  );
}
