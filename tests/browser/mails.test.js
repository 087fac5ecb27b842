// Mail as a phone shows it.

import assert from "node:assert/strict";
import { test } from "node:test";
import { violations } from "./console-support.js";
import { inHours, newEvent } from "./fixtures.js";
import { DEMO, look, useSite } from "./support.js";

const site = useSite();

test("each kind of mail fits a phone, at twice the text size too, and passes axe", async (t) => {
  const [admin, buyer, reader] = [
    await site.phone(t, { as: "admin" }),
    await site.phone(t, { as: "Zoya Khan" }),
    await site.phone(t),
  ];
  const organization = `organizations/${DEMO.organization}`;
  await site.call(admin, "PATCH", organization, { accentColor: "#f5b301" });
  await admin.setContent(
    '<b style="display:block;width:96px;height:96px;background:conic-gradient(gold,teal,gold)"></b>',
  );
  await site.call(admin, "PUT", `${organization}/logo`, await admin.locator("b").screenshot());
  const facts = {
    startsAt: inHours(240),
    endsAt: inHours(245),
    refundUntil: inHours(200),
    location: "Town Hall, Pune",
  };
  const { id, types } = await newEvent(site, admin, facts, { name: "Evening pass", price: 49_950 });
  const holders = [{}, { name: "ليلى حداد" }, { name: "Meena", email: "meena@example.com" }];
  const passes = await site.buy(buyer, types[0], { quantity: 3, holders });
  const zoya = "zoya.khan@example.com";
  const receipt = await site.server.mail(zoya, /Receipt/);
  await site.call(buyer, "POST", `passes/${passes[1].id}/transfer`, { email: "omar@example.com" });
  await site.call(buyer, "POST", `orders/${passes[0].orderId}/refunds`, { passIds: [passes[0].id] });
  await site.call(admin, "PATCH", `events/${id}`, { location: "Riverside Lawn" });
  await site.call(admin, "POST", `events/${id}/messages`, {
    subject: "Parking",
    body: "The north car park is closed.",
  });
  await site.call(reader, "POST", "auth/email", { email: "new@example.com" });

  const mails = {
    receipt,
    "sign-in": await site.server.mail("new@example.com"),
    sent: await site.server.mail("meena@example.com", /has sent you/),
    refund: await site.server.mail(zoya, /refund is on its way/),
    message: await site.server.mail("meena@example.com", /Parking/),
    change: await site.server.mail("meena@example.com", /Changed/),
    confirmation: await site.server.mail(zoya, /You have sent/),
  };
  for (const [name, { html, attachments }] of Object.entries(mails)) {
    const inline = (/** @type {string} */ cid) => {
      const picture = attachments.find(({ contentId }) => contentId === `<${cid.slice(4)}>`)?.content;
      return `data:image/png;base64,${Buffer.from(/** @type {ArrayBuffer} */ (picture)).toString("base64")}`;
    };
    await reader.setContent(html.replace(/cid:picture-\d+/g, inline));
    const pictures = await reader.evaluate(() => [...document.images].map((image) => image.naturalWidth > 0));
    assert.deepEqual(pictures, Array({ receipt: 3, "sign-in": 0, sent: 2 }[name] ?? 1).fill(true), name);
    await look(reader, `mail-${name}`);
    assert.deepEqual(await violations(reader), [], name);
    await reader.evaluate(() => (document.documentElement.style.fontSize = "200%"));
    await look(reader, `mail-${name}-large`);
  }
});
