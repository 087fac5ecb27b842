import { api } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { link } from "../lib/links.js";
import { linkToken, render } from "../lib/page.js";
import { incompleteLink } from "./parts/outcome.js";
import { ticket } from "./parts/ticket.js";

const token = linkToken();

render(async () => {
  if (!token) return incompleteLink();
  const path = { token };
  const pass = await api.get("guest-passes/{token}", { path });
  const advice =
    "Show this at the door, and take a screenshot in case there is no signal. Whoever has this link can use the pass.";
  return [
    h("h1", {}, "Your pass"),
    ticket(
      pass,
      api.url("guest-passes/{token}/qr.svg", { path }),
      pass.status === "valid" && h("small", { class: "muted" }, advice),
      pass.status === "valid" &&
        pass.asTyped &&
        !pass.enteredAt &&
        h(
          "small",
          { class: "muted" },
          "If someone gave it to you, they can still take it back. To make it yours for good, ",
          h("a", { href: link("passes") }, "sign in"),
          " with the address that it came to and put your name on it.",
        ),
    ),
  ];
});
