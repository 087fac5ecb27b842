// What is set up, what is not, and how to mend it.

import { api } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { count } from "../../lib/format.js";
import { consoleLink } from "../../lib/links.js";
import { card, screen } from "../parts/blocks.js";
import { checklist } from "../parts/checklist.js";

/** @import { Readiness, Status } from "../../lib/schemas.js" */

const OR_THEIR_OWN = "Or an organization's admin chooses a way under its Getting paid.";

export async function view() {
  const status = await api.get("admin/status");
  const how =
    "Settings go in the environment, or in a file named .env in the folder that Gatepass starts in. Start it again after a change.";
  return screen(
    { title: "Status", lead: `Gatepass ${status.version}`, width: "narrow" },
    card("Set-up", statusList(status), h("small", { class: "muted" }, how)),
  );
}

/** @param {Status} status */
export function statusList({ mail, payments, https, failedJobs }) {
  /** @type {(title: string, part: Readiness) => import("../parts/checklist.js").Item} */
  const item = (title, { ready, summary, remedy }) => ({
    title,
    state: ready ? "done" : "wrong",
    text: [summary, remedy && h("br"), remedy?.replaceAll("`", "")],
  });
  return checklist([
    item("Mail", mail),
    item("Payments", { ...payments, remedy: payments.remedy && `${payments.remedy} ${OR_THEIR_OWN}` }),
    item("HTTPS", https),
    failedJobs > 0
      ? {
          title: "Background work",
          state: "wrong",
          text: `${count(failedJobs, "job")} failed.`,
          href: consoleLink("operator", "jobs"),
        }
      : { title: "Background work", state: "done", text: "No mail or refund has failed." },
  ]);
}
