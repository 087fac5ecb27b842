// Importing and exporting from the dashboard.

import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import path from "node:path";
import { describe, test } from "node:test";
import { ROOT } from "./server.js";
import { DEMO, look, useSite } from "./support.js";

/** @typedef {import("./support.js").Page} Page */

/** @param {string} name */
const sample = (name) => path.join(ROOT, "tests/api/guests/samples", name);

/** @param {string} text */
const csv = (text) => ({ name: "list.csv", mimeType: "text/csv", buffer: Buffer.from(text) });

/** @type {(page: Page, file: string | ReturnType<typeof csv>) => Promise<void>} */
const choose = (page, file) => page.getByLabel("List", { exact: true }).setInputFiles(file);

/** @param {Page} page */
const rows = (page) => page.getByRole("list", { name: "Rows" }).getByRole("listitem");

describe("the panel for lists", () => {
  const site = useSite();

  /** @type {(t: import("./support.js").TestContext, target?: string) => Promise<Page>} */
  async function openPanel(t, target = "A pass: Festival pass") {
    const page = await site.phone(t, { as: "admin" });
    await page.goto(`/events/${DEMO.event}/door`);
    await page.getByLabel("Each person gets").selectOption(target);
    return page;
  }

  test("previews a workbook, imports it with progress, and exports its guests", async (t) => {
    const page = await openPanel(t);
    const passes = async () => (await site.call(page, "GET", `events/${DEMO.event}/stats`)).issued;
    const before = await passes();
    await choose(page, sample("same/title-and-numbers.xlsx"));
    await page.getByText("3 guests to add.").waitFor();
    assert.match(await rows(page).first().innerText(), /José Müller.*Line 4 · jose@example.com · \+919876543210/s);
    assert.equal(await passes(), before);
    await look(page, "import-preview");

    const held = new Promise((resolve) => void page.route(/dryRun=false/, resolve, { times: 1 }));
    await page.getByRole("button", { name: "Import 3 guests" }).click();
    await page.getByRole("progressbar", { name: "Progress", exact: true }).waitFor();
    await look(page, "import-progress");
    await (await held).continue();
    await page.getByText("3 guests added.").waitFor();
    assert.equal(await passes(), before + 3);
    await site.server.mail("jose@example.com", /Your pass/);

    await choose(page, sample("same/windows-1252.csv"));
    await page.getByText("Nobody to add. 3 rows skipped.").waitFor();

    const download = page.waitForEvent("download");
    await page.getByRole("link", { name: "Attendees", exact: true }).click();
    assert.equal((await download).suggestedFilename(), "attendees.csv");
    assert.match(await readFile(await (await download).path(), "utf8"), /"Zoë O’Brien","zoe@example.com"/);
  });

  test("puts invalid rows first, as text, and offers no import", async (t) => {
    const page = await openPanel(t);
    const bad = `<img src=x>,\nBen,${"b".repeat(70)}@`;
    await choose(page, csv(`Name,Email\n${"Ana,\n".repeat(30)}${bad}`));
    await page.getByText("Correct 2 rows").waitFor();
    assert.match(await rows(page).first().innerText(), /<img src=x>.*Line 32.*without markup/s);
    assert.equal(await page.getByRole("button", { name: /^Import/ }).count(), 0);
    await look(page, "import-invalid");

    await page.getByRole("button", { name: "Show more (22 left)" }).click();
    assert.equal(await rows(page).count(), 32);
  });

  test("asks for the sheet or the encoding that a file leaves open", async (t) => {
    const page = await openPanel(t);
    await choose(page, sample("refused/two-lists.xlsx"));
    await page.getByLabel("Sheet").selectOption("Saturday");
    await page.getByText("1 guest to add.").waitFor();

    await choose(page, sample("refused/windows-1250.csv"));
    await page.getByLabel("Which reads right?").selectOption("Łukasz Wałęsa");
    await rows(page).getByText("Łukasz Wałęsa").waitFor();

    await choose(page, sample("exports/zh-gbk-en.csv"));
    await page.getByLabel("Which reads right?").selectOption("王伟, 李娜");
    await rows(page).getByText("王伟").waitFor();
    await look(page, "import-encoding");
  });

  test("shows what each column is read as, and lets that be changed", async (t) => {
    const page = await openPanel(t);
    await choose(page, sample("exports/eventbrite-classic.csv"));
    await page.getByText("2 guests to add. 1 row skipped. 1 row to check.").waitFor();
    assert.match(await rows(page).first().innerText(), /Ida Berg.*asks for 3/s);
    assert.equal(await page.getByLabel("Read “Attendee #” as").inputValue(), "");
    await look(page, "import-columns");

    await page.getByLabel("Read “Quantity” as").selectOption("Number of passes");
    await page.getByText("4 guests to add. 1 row skipped.").waitFor();
    await page.locator(":focus").and(page.getByLabel("Read “Quantity” as")).waitFor();
    await page.getByLabel("Read “Attendee Status” as").selectOption("Not read");
    await page.getByRole("button", { name: "Import 5 guests" }).click();
    await page.getByText("5 guests added.").waitFor();
    assert.match(await rows(page).last().innerText(), /Ida Berg.*3 passes/s);
  });

  test("asks about a column that may hold the names, and shows a header as text", async (t) => {
    const page = await openPanel(t);
    await choose(page, csv("<img src=x>,Email,Kijiji\nAsha Juma,asha@example.com,Moshi"));
    await page.getByText("The column “<img src=x>” may hold the names.").waitFor();
    assert.equal(await page.getByRole("button", { name: /^Import/ }).count(), 0);
    await look(page, "import-doubt");
    await page.getByRole("button", { name: "Read it this way" }).click();
    await rows(page).getByText("Asha Juma").waitFor();

    await page.getByLabel("Read “Kijiji” as").selectOption("Name");
    await rows(page).getByText("Moshi").waitFor();
  });

  test("offers the pickers for bare names, and shows the notes before the button", async (t) => {
    const page = await openPanel(t);
    await choose(page, csv("Asha Juma\nNeema Said"));
    await page.getByLabel("Read “Column A” as").selectOption("Name");
    const note = await page.getByText("There is no header.").boundingBox();
    const button = await page.getByRole("button", { name: "Import 2 guests" }).boundingBox();
    assert.ok(note && button && note.y < button.y);
    await look(page, "import-bare-names");
  });

  test("invites members, and tries again after a lost connection", async (t) => {
    const page = await openPanel(t, "An invite to join as member");
    await page.getByLabel("Send each person a mail").uncheck();
    await choose(page, csv("Email\ncy@example.com"));
    await page.route(/dryRun=false/, (route) => route.abort(), { times: 1 });
    await page.getByRole("button", { name: "Import 1 invite" }).click();

    const retry = page.waitForRequest(/dryRun=false&sendMail=false/);
    await page.getByRole("button", { name: "Try again" }).click();
    await retry;
    await page.getByText("1 invite added.").waitFor();
    const invites = await site.call(page, "GET", `organizations/${DEMO.organization}/invites`);
    assert.ok(JSON.stringify(invites).includes("cy@example.com"));
  });
});
