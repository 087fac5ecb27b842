// A message of an organization that is not approved, and may send two mails a day.

import assert from "node:assert/strict";
import { test } from "node:test";
import { finish, follow, inspect, NARROW, row } from "./console-support.js";
import { newEvent, press, see, type } from "./fixtures.js";
import { DEMO, eventually, useSite } from "./support.js";

const site = useSite();

test("a message over the allowance is not sent now, and one that waits for it can be stopped", async (t) => {
  await site.call(await site.phone(t, { as: "operator" }), "DELETE", `organizations/${DEMO.organization}/approval`);
  const page = await site.phone(t, { as: "admin", ...NARROW });
  await site.server.stop();
  await site.server.serve({ MAIL_LIMIT_PER_ORGANIZATION: "2", PAYMENT_PROVIDER: "sandbox" });
  const { id, types } = await newEvent(site, page, {}, {});
  for (const name of ["mira", "omar", "pia"]) {
    const guest = { passTypeId: types[0], name, email: `${name}@example.com` };
    await site.call(page, "POST", `events/${id}/complimentary-passes`, guest);
  }

  await page.goto(`/console/events/${id}/messages/new`);
  await see(page, /3 people will get it.*can send 2 more mails today. Choose a set time/);
  await type(page, "Subject", "Parking");
  await type(page, "Message", "There is none.");
  await press(page, "Preview and send…");
  await see(page, "It cannot be sent now");
  await inspect(page, "message-over-allowance");
  await finish(page, "Close");
  assert.deepEqual((await site.call(page, "GET", `events/${id}/messages`)).items, []);

  const soon = { subject: "Rain", body: "Bring a coat.", sendAt: new Date(Date.now() + 3000).toISOString() };
  const message = await site.call(page, "POST", `events/${id}/messages`, soon);
  const read = () => site.call(page, "GET", `messages/${message.id}`);
  await eventually("it to begin", async () => (await read()).status === "sending");
  page.on("dialog", (leaving) => leaving.accept());
  await page.goto(`/console/events/${id}/messages`);
  await row(page, /Rain.*Going out/).waitFor();
  await follow(page, "Rain");
  await see(page, "2 people");
  await inspect(page, "message-going-out");
  await press(page, "Stop sending…");
  await see(page, "Those who have not been mailed yet will not get it");
  await finish(page, "Cancel the message");
  await row(page, /Rain.*Cancelled/).waitFor();
  const { status, recipients } = await read();
  assert.deepEqual([status, recipients], ["cancelled", 2]);
});
