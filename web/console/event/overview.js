// How an event stands: what is left to do, how to share it, and what it has sold.

import { api } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { count, period } from "../../lib/format.js";
import { consoleLink, link } from "../../lib/links.js";
import { icon, notice } from "../../lib/ui.js";
import { hasEnded } from "../../site/parts/events.js";
import { poll } from "../../site/parts/poll.js";
import { eventLink, refresh } from "../address.js";
import { awaitedNotice } from "../money/awaited.js";
import { button, card, copyField, dotted, later, linkButton, screen } from "../parts/blocks.js";
import { tiles } from "../parts/figures.js";
import { formDialog } from "../parts/forms.js";
import { cannotBePaid, RETURN_EITHER_WAY, whereToGetPaid } from "../parts/wording.js";
import { checklist } from "../parts/checklist.js";
import { moneyCard, salesCards } from "./sales.js";

/** @import { Event, EventImpact, PassType, Status } from "../../lib/schemas.js" */
/** @import { EventScope } from "../scope.js" */

const WIND_UP_POLL_MS = 2000;

/** @param {EventScope} scope */
export async function view(scope) {
  const { event, can, me } = scope;
  const path = { id: event.id };
  const [passTypes, status, awaited] = await Promise.all([
    api.all("events/{id}/pass-types", { path }),
    me.user.isRoot ? api.get("admin/status") : null,
    awaitedNotice(scope),
  ]);
  const isAhead = event.status !== "cancelled" && !hasEnded(event);
  const hasPrices = passTypes.some((type) => type.price > 0);
  const isUnpayable = hasPrices && !event.takesPayments;
  const actions = [
    linkButton("See its page", link("event", path)),
    isAhead &&
      event.status === "published" &&
      linkButton([icon("scan"), "Scan"], link("scan", { event: event.id }), "primary"),
    event.status === "draft" &&
      can("manager") &&
      button("Publish", () => askToPublish(scope, passTypes.length, isUnpayable), "primary"),
  ];
  const figures = can("manager")
    ? [later(() => salesCards(event, passTypes)), can("admin") && later(() => moneyCard(scope, hasPrices))]
    : later(() => doorFigures(event));
  const next = [can("manager") && goLive(scope, passTypes, status), shareCard(event)];
  return screen(
    { title: "Overview", lead: dotted(period(event.startsAt, event.endsAt, event.timeZone), event.location), actions },
    isAhead && isUnpayable && can("manager") && cannotBePaid(scope),
    awaited,
    event.status === "cancelled" && can("manager") && windUp(scope, hasPrices),
    h(
      "div",
      { class: "split" },
      h("div", { class: "stack" }, figures),
      isAhead && h("div", { class: "stack" }, event.status === "draft" ? next : next.reverse()),
    ),
  );
}

/** @param {Event} event */
async function doorFigures({ id }) {
  const { issued, admitted, inside } = await api.get("events/{id}/stats", { path: { id } });
  return tiles(["Expected", issued, "lead"], ["Admitted", admitted], ["Inside now", inside]);
}

/** @type {(scope: EventScope, passTypes: PassType[], status: Status | null) => HTMLElement} */
function goLive(scope, passTypes, status) {
  const { event } = scope;
  /** @type {(title: string, isDone: unknown, view: string, text: string) => import("../parts/checklist.js").Item} */
  const step = (title, isDone, view, text) =>
    isDone ? { title, state: "done" } : { title, state: "open", text, href: view ? eventLink(event, view) : undefined };
  const operator = status ? consoleLink("operator") : undefined;
  return card(
    "Going live",
    checklist([
      step("Add a pass", passTypes.length > 0, "passes", "Nobody can come without one."),
      passTypes.some((type) => type.price > 0) &&
        (event.takesPayments
          ? { title: "Be able to take payments", state: "done" }
          : {
              title: "Be able to take payments",
              state: "wrong",
              text: "Priced passes are not on sale until then.",
              href: whereToGetPaid(scope),
            }),
      status?.mail.ready === false && {
        title: "Set up mail",
        state: "wrong",
        text: "Buyers cannot sign in or get their passes without it.",
        href: operator,
      },
      status?.https.ready === false && {
        title: "Set up HTTPS",
        state: "wrong",
        text: "Phones need it to scan with the camera.",
        href: operator,
      },
      step("Describe it", event.description, "details", "Say what people can expect."),
      step("Add a cover picture", event.imageUrl, "details", "It tops the event's page."),
      step("Publish it", event.status === "published", "", "Until then only the staff see it."),
    ]),
  );
}

/** @param {Event} event */
function shareCard(event) {
  const path = { id: event.id };
  const code = api.url("events/{id}/qr.png", { path });
  const hints = {
    public: undefined,
    members: "It opens only for members.",
    invited: "It opens only for people who have accepted an invite.",
  };
  return card(
    "Share",
    copyField(
      "Link",
      location.origin + link("event", path),
      event.status === "draft" ? "It works for others once you publish." : hints[event.visibility],
    ),
    h(
      "div",
      { class: "row poster" },
      h("img", { src: code, alt: "QR code of the event's page", width: 120, height: 120 }),
      h(
        "div",
        { class: "stack tight" },
        h("small", { class: "muted" }, "For a poster or a slide."),
        h("a", { href: code, download: `${event.title}.png` }, "Download the code"),
      ),
    ),
  );
}

/** @type {(scope: EventScope, passTypes: number, isUnpayable: boolean) => void} */
function askToPublish(scope, passTypes, isUnpayable) {
  const { id, title, visibility } = scope.event;
  const audience = { public: "Anyone", members: "Members", invited: "The people whom you invite" }[visibility];
  formDialog(
    {
      title: `Publish ${title}?`,
      button: "Publish now",
      submit: () => api.patch("events/{id}", { path: { id }, body: { status: "published" } }),
      then: "Your event is published.",
    },
    h("p", {}, `${audience} can then see it and get passes.`),
    passTypes === 0 && notice("warn", "It has no passes yet, so there is nothing to get."),
    hasEnded(scope.event) && notice("warn", "Its date is past, so nothing can be sold."),
    isUnpayable && cannotBePaid(scope),
  );
}

/** A large event's passes are revoked and refunded over some minutes. @type {(scope: EventScope, hasPrices: boolean) => HTMLElement} */
function windUp({ event, signal }, hasPrices) {
  const read = () => api.get("events/{id}/impact", { path: { id: event.id } });
  return later(async () => {
    const first = await read();
    if (first.passes === 0)
      return notice("info", "This event is cancelled, and no pass admits. ", hasPrices && RETURN_EITHER_WAY);
    const [bar, text] = [
      h("progress", { class: "wide", max: first.passes, "aria-label": "Passes dealt with" }),
      h("span"),
    ];
    const show = (/** @type {EventImpact} */ { passes }) => {
      bar.value = first.passes - passes;
      fill(text, `Refunding and telling everyone: ${count(passes, "pass", "passes")} to go. You can leave this page.`);
      if (passes === 0) refresh();
    };
    show(first);
    void poll(WIND_UP_POLL_MS, () => read().then((left) => signal.aborted || show(left)), undefined, signal);
    return notice("warn", text, bar);
  });
}
