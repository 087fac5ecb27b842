// Every view of the console: its address, the role that it needs, and its place in the menu.

/** @import { Child } from "../lib/dom.js" */
/** @import { EventScope, OrganizationScope, Scope } from "./scope.js" */

/** @typedef {{ label: string, icon: string, group?: string }} Tab */
/**
 * @template S
 * @typedef {object} View
 * @property {string} path
 * @property {import("../lib/schemas.js").Role} [role] Any of the staff may open one that names none.
 * @property {Tab} [tab]
 * @property {string} [under] For a view with no tab, the path of the one to mark.
 * @property {() => Promise<{ view: (scope: S) => Child | Promise<Child> }>} load
 */

/** @type {(label: string, icon: string, group?: string) => Tab} */
const tab = (label, icon, group) => ({ label, icon, group });

/** Below `/console`. @type {View<Scope>[]} */
export const HOME = [
  { path: "", load: () => import("./home.js") },
  { path: "new-organization", load: () => import("./organization/new.js") },
];

/** Below `/console/events/{id}`. @type {View<EventScope>[]} */
export const EVENT = [
  { path: "", tab: tab("Overview", "organizer"), load: () => import("./event/overview.js") },
  { path: "details", role: "manager", tab: tab("Details", "edit"), load: () => import("./event/details.js") },
  {
    path: "passes",
    role: "manager",
    tab: tab("Pass types", "passes", "Sales"),
    load: () => import("./event/pass-types.js"),
  },
  {
    path: "questions",
    role: "manager",
    tab: tab("Questions", "list", "Sales"),
    load: () => import("./event/questions.js"),
  },
  { path: "orders", role: "manager", tab: tab("Orders", "receipt", "Sales"), load: () => import("./event/orders.js") },
  { path: "orders/{id}", role: "manager", under: "orders", load: () => import("./money/order.js") },
  {
    path: "awaited",
    role: "manager",
    tab: tab("Awaited transfers", "inbox", "Sales"),
    load: () => import("./money/awaited.js"),
  },
  {
    path: "promo-codes",
    role: "manager",
    tab: tab("Promo codes", "tag", "Sales"),
    load: () => import("./event/promo-codes.js"),
  },
  {
    path: "waiting-list",
    role: "manager",
    tab: tab("Waiting list", "wait", "Sales"),
    load: () => import("./event/waitlist.js"),
  },
  { path: "guests", tab: tab("Guests", "people", "People"), load: () => import("./event/guests.js") },
  { path: "guests/{id}", under: "guests", load: () => import("./event/guest.js") },
  { path: "import", role: "manager", under: "guests", load: () => import("./event/import.js") },
  {
    path: "messages",
    role: "manager",
    tab: tab("Messages", "mail", "People"),
    load: () => import("./event/messages.js"),
  },
  { path: "messages/new", role: "manager", under: "messages", load: () => import("./event/message.js") },
  { path: "messages/{id}", role: "manager", under: "messages", load: () => import("./event/message.js") },
  { path: "invites", role: "manager", tab: tab("Invites", "key", "People"), load: () => import("./event/invites.js") },
  { path: "door", tab: tab("Door", "scan", "People"), load: () => import("./event/door.js") },
  { path: "scans", under: "door", load: () => import("./event/scans.js") },
];

/** Below `/console/organizations/{id}`. @type {View<OrganizationScope>[]} */
export const ORGANIZATION = [
  { path: "", tab: tab("Events", "events"), load: () => import("./organization/events.js") },
  { path: "new-event", role: "manager", under: "", load: () => import("./organization/new-event.js") },
  {
    path: "sheet",
    role: "manager",
    tab: tab("Booking sheet", "bookings", "Club"),
    load: () => import("./club/sheet.js"),
  },
  {
    path: "requests",
    role: "manager",
    tab: tab("Requests", "inbox", "Club"),
    load: () => import("./club/requests.js"),
  },
  {
    path: "resources",
    role: "manager",
    tab: tab("Courts and rooms", "court", "Club"),
    load: () => import("./club/resources.js"),
  },
  { path: "resources/new", role: "manager", under: "resources", load: () => import("./club/resource.js") },
  { path: "resources/{id}", role: "manager", under: "resources", load: () => import("./club/resource.js") },
  { path: "members", tab: tab("Members", "people", "People"), load: () => import("./organization/members.js") },
  {
    path: "invites",
    role: "manager",
    tab: tab("Invites", "mail", "People"),
    load: () => import("./organization/invites.js"),
  },
  { path: "import", role: "manager", under: "invites", load: () => import("./organization/import.js") },
  {
    path: "awaited",
    role: "manager",
    tab: tab("Awaited transfers", "wait", "Money"),
    load: () => import("./money/awaited.js"),
  },
  {
    path: "payments",
    role: "admin",
    tab: tab("Payments", "receipt", "Money"),
    load: () => import("./organization/payments.js"),
  },
  { path: "orders/{id}", role: "manager", under: "payments", load: () => import("./money/order.js") },
  {
    path: "getting-paid",
    role: "admin",
    tab: tab("Getting paid", "card", "Money"),
    load: () => import("./organization/getting-paid.js"),
  },
  {
    path: "getting-paid/account",
    role: "admin",
    under: "getting-paid",
    load: () => import("./organization/payment-account.js"),
  },
  {
    path: "settings",
    role: "admin",
    tab: tab("Settings", "settings", "Admin"),
    load: () => import("./organization/settings.js"),
  },
  {
    path: "api-keys",
    role: "admin",
    tab: tab("API keys", "key", "Admin"),
    load: () => import("./organization/api-keys.js"),
  },
  {
    path: "webhooks",
    role: "admin",
    tab: tab("Webhooks", "pulse", "Admin"),
    load: () => import("./organization/webhooks.js"),
  },
  { path: "webhooks/{id}", role: "admin", under: "webhooks", load: () => import("./organization/webhook.js") },
  {
    path: "audit-log",
    role: "admin",
    tab: tab("Audit log", "list", "Admin"),
    load: () => import("./organization/audit-log.js"),
  },
];

/** Below `/console/operator`. @type {View<Scope>[]} */
export const OPERATOR = [
  { path: "", tab: tab("Status", "pulse"), load: () => import("./operator/status.js") },
  { path: "organizations", tab: tab("Organizations", "people"), load: () => import("./operator/organizations.js") },
  { path: "jobs", tab: tab("Failed jobs", "wait"), load: () => import("./operator/jobs.js") },
  { path: "payments", tab: tab("Unmatched payments", "card"), load: () => import("./operator/payments.js") },
  { path: "audit-log", tab: tab("Audit log", "list"), load: () => import("./operator/audit-log.js") },
];
