// A list's columns side by side, each under a picker that says what it is read as.

import { h } from "../../lib/dom.js";

/** @import { ImportColumn, ImportRole } from "../../lib/schemas.js" */

/** Each role's column, by its key. An empty one says that there is none. @typedef {{ [R in ImportRole as `${R}Column`]?: string }} Named */

/** @type {Record<ImportRole, string>} */
const ROLES = {
  name: "Name",
  firstName: "First name",
  middleName: "Middle name",
  particle: "Name particle",
  lastName: "Last name",
  secondLastName: "Second last name",
  email: "Email",
  phone: "Phone",
  quantity: "Number of passes",
  status: "Status",
};

/**
 * @param {ImportColumn[]} columns
 * @param {ImportRole[]} unwanted Roles that this kind of list has no use for.
 * @param {string[]} doubted The keys of those to show first.
 * @param {(named: Named, key: string) => void} onChange
 */
export function columnPickers(columns, unwanted, doubted, onChange) {
  const roles = Object.entries(ROLES).filter(([role]) => !unwanted.some((other) => other === role));
  /** @param {ImportColumn} column */
  function card(column) {
    const title = column.header ?? column.key;
    const picker = h(
      "select",
      { "aria-label": `Read “${title}” as`, "data-column": column.key },
      h("option", { value: "" }, "Not read"),
      roles.map(([value, text]) => h("option", { value, selected: value === column.readAs }, text)),
    );
    picker.addEventListener("change", () => onChange(renamed(columns, column, picker.value), column.key));
    const samples = column.samples.map((sample) => h("small", { class: "muted" }, sample));
    return h("li", { class: column.readAs ? "read" : "unread" }, picker, h("strong", {}, title), samples);
  }
  // A phone shows two at a time, and an export starts with order numbers and dates.
  /** @type {(column: ImportColumn) => number} */
  const rank = (column) => (doubted.includes(column.key) ? 0 : column.readAs ? 1 : 2);
  const readFirst = [...columns].sort((a, b) => rank(a) - rank(b));
  return h("ul", { class: "import-columns", "aria-label": "Columns" }, readFirst.map(card));
}

/** What to tell the server when `column` gets `role`. @type {(columns: ImportColumn[], column: ImportColumn, role: string) => Named} */
function renamed(columns, column, role) {
  /** @type {Record<string, string>} */
  const named = {};
  if (column.readAs) {
    const twin = columns.find((other) => other !== column && other.readAs === column.readAs);
    named[`${column.readAs}Column`] = twin?.key ?? "";
  }
  if (role) named[`${role}Column`] = column.key;
  return named;
}
