// A team's name and roster, in an order.

import { fill, h } from "../../lib/dom.js";
import { field, icon } from "../../lib/ui.js";

/**
 * @param {{ min: number, max: number }} size
 * @param {import("./draft.js").TypedTeam} typed
 * @param {() => void} resized
 */
export function teamFields({ min, max }, typed, resized) {
  const nameInput = (value = "") => h("input", { required: true, autocomplete: "off", value });
  const teamName = nameInput(typed.name);
  const members = Array.from({ length: Math.max(min, typed.members.length) }, (_, n) =>
    nameInput(typed.members[n]?.name),
  );
  const rows = h("div", { class: "stack" });
  const add = h(
    "button",
    { type: "button", class: "secondary", onclick: () => resize(members.length, 0, nameInput()) },
    "Add a member",
  );

  /** @type {(index: number, removed: number, ...added: HTMLInputElement[]) => void} */
  function resize(index, removed, ...added) {
    members.splice(index, removed, ...added);
    draw();
    (added[0] ?? add).focus();
    resized();
  }

  function draw() {
    add.hidden = members.length >= max;
    fill(
      rows,
      members.map((input, index) =>
        h(
          "div",
          { class: "member" },
          field(index === 0 ? "Leader" : `Member ${index + 1}`, input),
          index > 0 &&
            members.length > min &&
            h(
              "button",
              {
                type: "button",
                class: "quiet",
                "aria-label": `Remove member ${index + 1}`,
                onclick: () => resize(index, 1),
              },
              icon("close"),
            ),
        ),
      ),
    );
  }

  draw();
  return {
    element: h("div", { class: "stack" }, field("Team name", teamName), rows, add),
    size: () => members.length,
    value: () => ({ name: teamName.value, members: members.map((input) => ({ name: input.value })) }),
    /** Names the inputs as the API will in an error. @param {string} team */
    nameFields(team) {
      teamName.name = `${team}.name`;
      members.forEach((input, index) => (input.name = `${team}.members[${index}].name`));
    },
  };
}
