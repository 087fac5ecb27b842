import { api, Problem } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { link } from "../lib/links.js";
import { linkToken, render } from "../lib/page.js";
import { keepPasses, keptPicture } from "../lib/wallet.js";
import { lacksAnswer } from "./parts/answers.js";
import { incompleteLink } from "./parts/outcome.js";
import { orSaved } from "./parts/saved.js";
import { printButton, ticket } from "./parts/ticket.js";

const token = linkToken();

const path = { token };
const source = { pictureOf: () => api.url("guest-passes/{token}/qr.svg", { path }), link: token, isAll: true };

async function build() {
  const pass = await api.get("guest-passes/{token}", { path }).catch((error) => {
    if (error instanceof Problem && error.status === 404) void keepPasses([], source);
    throw error;
  });
  void keepPasses([pass], source);
  const advice = "Show this at the door, and take a screenshot to be safe. Whoever has this link can use the pass.";
  return [
    h("h1", {}, "Your pass"),
    ticket(
      pass,
      keptPicture(pass) ?? source.pictureOf(),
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
      pass.status === "valid" && !pass.enteredAt && openQuestions(pass),
      pass.status === "valid" && h("div", { class: "actions" }, printButton()),
    ),
  ];
}

/** A link shows a pass, but cannot change it. @param {import("../lib/schemas.js").Pass} pass */
function openQuestions(pass) {
  const signIn = h("a", { href: link("passes") }, "Sign in to answer");
  const line = h(
    "p",
    { hidden: true },
    "The organizers have a question for you. ",
    signIn,
    ". The pass admits either way.",
  );
  api.all("events/{id}/questions", { path: { id: pass.eventId } }).then(
    (questions) => (line.hidden = !lacksAnswer(pass, questions)),
    () => undefined,
  );
  return line;
}

render(() => (token ? orSaved("Your pass", token, build) : incompleteLink()));
