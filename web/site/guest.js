import { api } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { linkToken, render } from "../lib/page.js";
import { incompleteLink } from "./parts/outcome.js";
import { ticket } from "./parts/ticket.js";

const token = linkToken();

render(async () => {
  if (!token) return incompleteLink();
  const route = `guest-passes/${encodeURIComponent(token)}`;
  /** @type {import("../lib/types.js").Pass} */
  const pass = await api.get(route);
  const advice =
    "Show this at the door, and take a screenshot in case there is no signal. Whoever has this link can use the pass.";
  return [
    h("h1", {}, "Your pass"),
    ticket(pass, `/api/${route}/qr.svg`, pass.status === "valid" && h("small", { class: "muted" }, advice)),
  ];
});
