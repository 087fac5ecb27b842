// Choose a file, see what it would do, import it.

import { Problem } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { count } from "../../lib/format.js";
import { field, messageOf, notice } from "../../lib/ui.js";
import { progressBar } from "../parts/upload.js";
import { columnPickers } from "./columns.js";
import { rowList } from "./rows.js";

/** @import { Child } from "../../lib/dom.js" */
/** @import { Options } from "../../lib/routes.js" */
/** @import { ImportReport, ImportRole } from "../../lib/schemas.js" */
/** @import { Named } from "./columns.js" */

/**
 * What both kinds of import can be asked.
 * @typedef {Omit<NonNullable<Options<"post", "organizations/{id}/members/import">["query"]>, "role">} Query
 */
/**
 * @typedef {object} Target
 * @property {string} label
 * @property {string} noun
 * @property {ImportRole[]} [unwanted] What its lists have no column for.
 * @property {(file: Blob, query: Query, onProgress: (sent: number) => void) => Promise<ImportReport>} send
 */
/** @typedef {Pick<ImportReport, "rows" | "notes" | "columns">} Findings */
/** @typedef {{ encoding: string, samples: string[] }} Candidate */
/**
 * What a refusal may add, depending on its code. The OpenAPI document says so only in words.
 * @typedef {Findings & { sheets: string[], candidates: Candidate[], doubts: string[], suggestion: Named }} Refusal
 */

/** The server's limit. A browser reports a refused upload as a lost connection, so it is checked here too. */
const MAX_MIB = 20;

/** @param {Target[]} targets What the people on a list can be given. */
export function importer(targets) {
  /** A copy, so that what is imported is what was previewed. @type {Blob | null} */
  let file = null;
  /** Answers to what the file leaves open. @type {Pick<Query, "sheet" | "encoding">} */
  let hints = {};
  /** @type {Named} */
  let named = {};

  const target = h(
    "select",
    { onchange: () => send(true) },
    targets.map(({ label }) => h("option", {}, label)),
  );
  const mail = h("input", { type: "checkbox", checked: true });
  const picker = h("input", {
    type: "file",
    accept: ".csv,.tsv,.txt,.xlsx,.xls,.ods",
    onclick: forget,
    onchange: pick,
  });
  const controls = h(
    "fieldset",
    { class: "stack" },
    field("Each person gets", target),
    field("List", picker, "A spreadsheet or CSV file with names or addresses. You see a preview first."),
    h("label", { class: "choice" }, mail, "Send each person a mail"),
  );
  const question = h("div", { class: "failure" });
  const outcome = h("div", { class: "stack" });
  controls.append(question);

  // Also lets the same file be chosen again once it has been corrected.
  function forget() {
    [file, hints, named, picker.value] = [null, {}, {}, ""];
    fill(question);
    fill(outcome);
  }

  async function pick() {
    const chosen = picker.files?.[0];
    [file, hints, named] = [null, {}, {}];
    fill(question);
    if (!chosen) return;
    if (chosen.size > MAX_MIB * 2 ** 20) {
      fill(outcome, notice("bad", `A file may be at most ${MAX_MIB} MiB. Split it into several.`));
      return;
    }
    file = new Blob([await chosen.arrayBuffer()]);
    await send(true);
  }

  /** @param {boolean} dryRun */
  async function send(dryRun) {
    const chosen = targets[target.selectedIndex];
    if (!file || !chosen) return;
    const query = { ...hints, ...named, dryRun, sendMail: mail.checked };
    const progress = progressBar(dryRun ? "Checking the list…" : "Importing…");
    fill(outcome, progress.element);
    controls.disabled = true;
    try {
      const report = await chosen.send(file, query, progress.update);
      if (!dryRun) forget();
      fill(outcome, dryRun ? preview(report, chosen.noun) : done(report, chosen.noun));
    } catch (error) {
      fill(outcome, refusal(error, dryRun));
    } finally {
      controls.disabled = false;
    }
  }

  /** @type {(report: ImportReport, noun: string) => Child[]} */
  function preview(report, noun) {
    const start = { type: "button", class: "primary wide", onclick: () => send(false) };
    const toAdd = count(report.created, noun);
    return [
      notice("info", report.created ? `${toAdd} to add.` : "Nobody to add.", remarks(report)),
      pickers(report),
      noteList(report),
      report.created > 0 && h("button", start, `Import ${toAdd}`),
      rowList(report.rows, false),
    ];
  }

  /** @type {(error: unknown, dryRun: boolean) => Child[]} */
  function refusal(error, dryRun) {
    const problem = error instanceof Problem ? error : new Problem(0, null);
    const { code, status } = problem;
    const body = /** @type {Refusal} */ (problem.body);
    if (code === "ambiguous_sheet") {
      /** @type {[string, string][]} */
      const sheets = body.sheets.map((name) => [name, name]);
      ask("Sheet", "sheet", sheets);
      return [notice("warn", "This workbook holds several lists. Choose the sheet to import.")];
    }
    if (code === "ambiguous_encoding") {
      const readings = body.candidates.map(({ encoding, samples }) => [encoding, samples.join(", ")]);
      ask("Which reads right?", "encoding", /** @type {[string, string][]} */ (readings));
      return [notice("warn", "This file does not say how its letters are stored. Choose the spelling that is right.")];
    }
    if (code === "ambiguous_columns") {
      const accept = { type: "button", class: "primary wide", onclick: () => rename(body.suggestion) };
      return [
        notice("warn", body.doubts.join(" "), " Check what each column is read as."),
        pickers(body, body.suggestion),
        h("button", accept, "Read it this way"),
      ];
    }
    if (code === "invalid_rows") {
      const invalid = body.rows.filter((row) => row.status === "invalid").length;
      const advice = `Correct ${count(invalid, "row")}, then choose the file again. Nobody has been added.`;
      return [notice("bad", advice), pickers(body), details(body, false)];
    }
    if (code === "no_header" && body.columns?.length) {
      return [notice("warn", "No column says that it holds names or addresses. Choose which does."), pickers(body)];
    }
    const mayPass = status === 0 || status === 429 || status >= 500;
    return [
      notice("bad", messageOf(error)),
      mayPass && h("button", { type: "button", onclick: () => send(dryRun) }, "Try again"),
      body.columns && pickers(body),
      body.rows && details(body, false),
    ];
  }

  /** `shown` is what the pickers show beyond what has been said. @type {(findings: Findings, shown?: Named) => Child} */
  function pickers({ columns }, shown = {}) {
    const unwanted = targets[target.selectedIndex]?.unwanted ?? [];
    return columnPickers(columns, unwanted, Object.values(shown), async (change, key) => {
      await rename({ ...shown, ...change });
      for (const picker of outcome.querySelectorAll("select")) if (picker.dataset.column === key) picker.focus();
    });
  }

  /** @param {Named} change */
  function rename(change) {
    named = { ...named, ...change };
    return send(true);
  }

  /** @type {(label: string, hint: keyof typeof hints, choices: [value: string, text: string][]) => void} */
  function ask(label, hint, choices) {
    const select = h(
      "select",
      {},
      h("option", { disabled: true, selected: true }, "Choose…"),
      choices.map(([value, text]) => h("option", { value }, text)),
    );
    select.addEventListener("change", () => {
      // The headers may read otherwise now.
      [hints[hint], named] = [select.value, {}];
      void send(true);
    });
    fill(question, field(label, select));
  }

  return h("div", { class: "stack" }, controls, outcome);
}

/** @type {(report: ImportReport, noun: string) => Child[]} */
const done = (report, noun) => [
  notice("good", `${count(report.created, noun)} added.`, remarks(report)),
  details(report, true),
];

/** @param {ImportReport} report */
function remarks({ skipped, rows }) {
  const warned = rows.filter((row) => row.warnings).length;
  return [skipped > 0 && ` ${count(skipped, "row")} skipped.`, warned > 0 && ` ${count(warned, "row")} to check.`];
}

/** @type {(findings: Findings) => Child} */
const noteList = ({ notes }) => notes.map((note) => h("small", {}, note));

/** @type {(findings: Findings, written: boolean) => HTMLElement} */
const details = (findings, written) =>
  h("div", { class: "stack" }, noteList(findings), rowList(findings.rows, written));
