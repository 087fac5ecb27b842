// WebKit, the engine of every browser on an iPhone, as WebKitGTK has it. It needs `WebKitWebDriver` and `Xvfb`.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdir, writeFile } from "node:fs/promises";
import { createServer } from "node:net";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Builder, By } from "selenium-webdriver";
import { eventually } from "./server.js";

async function freePort() {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = /** @type {import("node:net").AddressInfo} */ (probe.address());
  await once(probe.close(), "close");
  return port;
}

/**
 * A browser with nothing stored, on a screen of its own, until the test ends.
 * @param {import("node:test").TestContext} t
 * @param {string} origin
 */
export async function webkit(t, origin) {
  const screen = spawn("Xvfb", ["-displayfd", "1", "-nolisten", "tcp"], { stdio: ["ignore", "pipe", "ignore"] });
  await once(screen, "spawn");
  const [display] = await once(screen.stdout, "data");
  const port = await freePort();
  const env = {
    PATH: process.env.PATH,
    DISPLAY: `:${parseInt(display)}`,
    LANG: "C.UTF-8",
    WEBKIT_DISABLE_COMPOSITING_MODE: "1",
  };
  const service = spawn("WebKitWebDriver", [`--port=${port}`], { env, stdio: "ignore" });
  /** @type {import("selenium-webdriver").WebDriver | undefined} */
  let opened;
  t.after(async () => {
    await Promise.race([opened?.quit().catch(() => undefined), sleep(10_000, null, { ref: false })]);
    service.kill();
    screen.kill();
  });
  await once(service, "spawn");
  const address = `http://127.0.0.1:${port}`;
  await eventually("WebKit's driver", () => fetch(`${address}/status`).catch(() => null));
  const builder = new Builder().disableEnvironmentOverrides().usingServer(address);
  const driver = (opened = await builder.withCapabilities({ browserName: "MiniBrowser" }).build());
  await driver.manage().window().setRect({ width: 450, height: 900 });

  /** Tries again while the page is still being drawn. @type {(what: string, step: () => Promise<unknown>) => Promise<unknown>} */
  const until = (what, step) => eventually(what, () => step().catch(() => false));
  /** @type {(xpath: string, use: (element: import("selenium-webdriver").WebElement) => Promise<unknown>) => Promise<unknown>} */
  const onElement = (xpath, use) =>
    until(xpath, async () => {
      const element = await driver.findElement(By.xpath(xpath));
      await driver.executeScript('arguments[0].scrollIntoView({ block: "center" })', element);
      await use(element);
      return true;
    });

  return {
    driver,
    /** @param {string} page */
    open: (page) => driver.get(origin + page),
    /** @param {string} name */
    press: (name) =>
      onElement(`//button[normalize-space()="${name}" or @aria-label="${name}"]`, (button) => button.click()),
    /** @type {(label: string, text: string) => Promise<unknown>} */
    type: (label, text) => onElement(`//*[@id=//label[.="${label}"]/@for]`, (input) => input.sendKeys(text)),
    /** Waits until the expression holds in the page. @param {string} expression */
    holds: (expression) =>
      until(expression, () => driver.executeScript(`return (async () => Boolean(${expression}))()`)),
    /** @param {RegExp} text */
    see: (text) =>
      until(String(text), async () => text.test(await driver.executeScript("return document.body.innerText"))),
    /** As `look` does for Chromium. @param {string} name */
    async look(name) {
      const folder = process.env.SCREENSHOTS;
      if (folder) {
        await mkdir(folder, { recursive: true });
        await writeFile(path.join(folder, `${name}.png`), await driver.takeScreenshot(), "base64");
      }
      assert.ok(await driver.executeScript("return document.documentElement.scrollWidth <= innerWidth"), name);
    },
  };
}
