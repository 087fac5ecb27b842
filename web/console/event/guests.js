// Everyone who has a pass, bought or given.

import { api, idempotentPost } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { action, empty, field, icon, toast } from "../../lib/ui.js";
import { eventLink, go } from "../address.js";
import { download, lines, linkButton, screen } from "../parts/blocks.js";
import { section, select, textField } from "../parts/fields.js";
import { formDialog } from "../parts/forms.js";
import { pagedTable, rowLink } from "../parts/table.js";
import { orderCode, passState } from "../parts/wording.js";

/** @import { Event, FoundPass, OpenTransfer, Pass } from "../../lib/schemas.js" */
/** @import { Values } from "../parts/fields.js" */
/** @import { EventScope } from "../scope.js" */

/** @param {EventScope} scope */
export async function view({ event, can }) {
  const path = { id: event.id };
  /** @type {(query: { cursor: string | null, q: string | null }) => Promise<{ items: (Pass | FoundPass)[], nextCursor: string | null }>} */
  const load = ({ cursor, q }) =>
    q
      ? api.get("events/{id}/search", { path, query: { q } })
      : api.get("events/{id}/passes", { path, query: { cursor } });
  const actions = can("manager") && [
    download("Export as CSV", api.url("events/{id}/attendees.csv", { path })),
    event.status !== "cancelled" && [
      linkButton([icon("upload"), "Import a list"], eventLink(event, "import")),
      action("Give a pass", () => askToGive(event), { class: "primary" }),
    ],
  ];
  const transfers = can("manager") ? await api.all("me/transfers") : [];
  return screen(
    { title: "Guests", lead: "Everyone who has a pass. A search shows the best 20.", actions },
    openTransfers(event, transfers),
    await pagedTable(load, {
      label: "Guests",
      search: "Name, e-mail, phone or reference",
      columns: [
        ["Guest", (pass) => lines(rowLink(pass.holderName, eventLink(event, "guests", pass.id)), pass.holderEmail)],
        ["Pass", (pass) => pass.passTypeName],
        ["Reference", (pass) => orderCode(pass.reference)],
        ["Status", passState],
      ],
      empty: empty(
        "Nobody has a pass yet",
        can("manager")
          ? "Buyers will show here. You can also give passes, or import a list."
          : "Buyers and guests will show here.",
      ),
    }),
  );
}

/** A search does not find a pass that was transferred, so this leads to it. @type {(event: Event, transfers: OpenTransfer[]) => HTMLElement | false} */
function openTransfers(event, transfers) {
  const rows = transfers
    .filter(({ eventId }) => eventId === event.id)
    .map(({ passId, name, email }) =>
      h("li", {}, lines(rowLink(`To ${name}`, eventLink(event, "guests", passId)), email)),
    );
  return (
    rows.length > 0 &&
    section(
      "Your transfers that can still be taken back",
      false,
      h("div", { class: "card" }, h("ul", { class: "list" }, rows)),
    )
  );
}

/** @param {Event} event */
async function askToGive({ id }) {
  const [path, post] = [{ id }, idempotentPost()];
  const passTypes = await api.all("events/{id}/pass-types", { path });
  if (passTypes.length === 0) return toast("Add a pass type first.", "warn");
  const kind = select(
    "passTypeId",
    passTypes.map(({ id, name }) => [id, name]),
  );
  kind.dataset.codes = "sold_out";
  const isTeam = () => !!passTypes[kind.selectedIndex].team;
  const teamFields = h(
    "fieldset",
    { class: "stack" },
    textField("Team's name", "team.name", null, { required: true }),
    field("Other members", h("textarea", { name: "team.members", rows: 4 }), "One name on each line."),
  );
  const showTeam = () => (teamFields.hidden = teamFields.disabled = !isTeam());
  kind.addEventListener("change", showTeam);
  showTeam();

  /** @param {Values} values */
  function submit({ passTypeId, name, email, ...rest }) {
    const members = [name, ...(rest["team.members"] ?? "").split("\n")]
      .filter((line) => line.trim())
      .map((name) => ({ name }));
    const team = isTeam() ? { name: rest["team.name"], members } : null;
    return post("events/{id}/complimentary-passes", { path, body: { passTypeId, name, email: email || null, team } });
  }
  formDialog(
    {
      title: "Give a pass",
      button: "Give the pass",
      submit,
      then: (pass) => (toast("The pass is given."), go(eventLink({ id }, "guests", pass.id))),
    },
    field("Pass type", kind, "It is free, and takes a seat."),
    textField("Name", "name", null, { required: true }),
    textField(
      "E-mail",
      "email",
      null,
      { type: "email" },
      "The pass is mailed there. Without one, the door finds them by name.",
    ),
    teamFields,
  );
}
