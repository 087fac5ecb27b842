// `gatepass demo` as a child process, with a folder of its own.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, mkdtempSync } from "node:fs";
import { readdir, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import PostalMime from "postal-mime";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

const BINARY = process.env.GATEPASS_BIN ?? path.join(process.env.CARGO_TARGET_DIR ?? "target", "debug/gatepass");
const INHERITED = /^(PATH|HOME|TMPDIR|LANG|LD_LIBRARY_PATH|POSTGRES_.+)$/;
const PATIENCE_MS = 90_000;

/**
 * Waits until `probe` gives something, and returns that.
 * @template T
 * @param {string} what
 * @param {() => T | Promise<T>} probe
 * @returns {Promise<NonNullable<T>>}
 */
export async function eventually(what, probe) {
  for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline; await sleep(50)) {
    const found = await probe();
    if (found) return found;
  }
  return assert.fail(`waited in vain for ${what}`);
}

export class Server {
  /** Known once it has started. It stays the same across restarts. */
  url = "";
  log = "";
  #folder = mkdtempSync(path.join(tmpdir(), "gatepass-browser-"));
  mailFolder = path.join(this.#folder, "demo/mail");
  #env;
  /** @type {import("node:child_process").ChildProcess | undefined} */
  #process;
  /** @type {Set<string>} */
  #mailsTaken = new Set();

  /** @param {Record<string, string>} [env] */
  constructor(env = {}) {
    this.#env = env;
    // Under root, PostgreSQL runs as another user, who must be able to pass through.
    chmodSync(this.#folder, 0o711);
  }

  start() {
    return this.#run("demo", {});
  }

  /**
   * Starts `gatepass serve` on the stopped demo's data, with settings that the demo would ignore.
   * @param {Record<string, string>} settings
   */
  serve(settings) {
    return this.#run("serve", { AUTH_MODE: "dev", DATA_DIR: path.join(this.#folder, "demo"), ...settings });
  }

  /**
   * @param {string} command
   * @param {Record<string, string>} settings
   */
  async #run(command, settings) {
    const env = {
      // No setting of the developer's, such as a database's address, may reach it.
      ...Object.fromEntries(Object.entries(process.env).filter(([name]) => INHERITED.test(name))),
      BIND: this.url ? new URL(this.url).host : "127.0.0.1:0",
      DATA_DIR: this.#folder,
      GATEPASS_WEB_DIR: process.env.GATEPASS_WEB_DIR ?? path.join(ROOT, "web"),
      ...this.#env,
      ...settings,
    };
    const child = spawn(path.resolve(ROOT, BINARY), [command], { cwd: this.#folder, env, stdio: "pipe" });
    this.#process = child;
    this.log = "";
    for (const output of [child.stdout, child.stderr]) output.on("data", (text) => (this.log += text));
    await once(child, "spawn");
    this.url = await eventually("the server to listen", () => {
      assert.equal(child.exitCode, null, `the server ended:\n${this.log}`);
      return this.log.match(/listening on (http:\S+)\s/)?.[1];
    });
  }

  /** Stops it and keeps its data, so that `start` brings it back on the same port. */
  async stop() {
    const child = this.#process;
    if (!child?.pid || child.exitCode !== null || child.signalCode !== null) return;
    child.kill("SIGTERM");
    await once(child, "exit");
  }

  /**
   * For a state that only days, or thousands of requests, would bring about.
   * @param {string} statements
   */
  sql(statements) {
    const socket = path.join(this.#folder, "demo/postgres/data");
    execFileSync("psql", ["-X", "-v", "ON_ERROR_STOP=1", "-h", socket, "-U", "postgres", "gatepass", "-c", statements]);
  }

  async remove() {
    await this.stop();
    await rm(this.#folder, { recursive: true, force: true, maxRetries: 5 });
  }

  /**
   * Waits for a mail to this address that matches and has not been taken yet.
   * @param {string} to
   * @param {RegExp} [about] Looked for in the subject and the text.
   */
  mail(to, about = /./) {
    const folder = this.mailFolder;
    return eventually(`a mail to ${to} about ${about}`, async () => {
      const names = await readdir(folder).catch(() => []);
      for (const name of names.filter((name) => name.endsWith(".eml") && !this.#mailsTaken.has(name)).sort()) {
        const mail = await PostalMime.parse(await readFile(path.join(folder, name)));
        const { subject = "", text = "", html = "", attachments } = mail;
        if (mail.to?.[0]?.address !== to || !about.test(`${subject}\n${text}`)) continue;
        this.#mailsTaken.add(name);
        return { subject, text, html, attachments, link: text.match(/http:\S+/)?.[0] ?? "" };
      }
    });
  }

  /** @param {string} to */
  async signInCode(to) {
    const { subject, text } = await this.mail(to, /sign-in\/link/);
    return `${subject}\n${text}`.match(/\b\d{6,8}\b/)?.[0] ?? assert.fail(`no code in: ${text}`);
  }
}
