// The API's client. Paths are below `/api/`, and every failure is a `Problem`.

const TIMEOUT_MS = 30_000;

/** An error answer, or with status 0 and the code `offline`, no answer. */
export class Problem extends Error {
  /**
   * @param {number} status
   * @param {any} body `code`, `detail`, and whatever the code adds.
   */
  constructor(status, body) {
    super(body?.detail ?? `The server could not answer (${status}). Try again in a moment.`);
    this.status = status;
    this.body = body ?? {};
    /** @type {string} */
    this.code = body?.code ?? "unavailable";
    /** @type {{ field: string, message: string }[]} */
    this.errors = body?.errors ?? [];
  }
}

/** @typedef {{ idempotencyKey?: string, signal?: AbortSignal }} Options */

/**
 * @param {string} method
 * @param {string} path
 * @param {unknown} [body] Sent as JSON, unless it is a file.
 * @param {Options} [options]
 * @returns {Promise<any>} The answer's JSON, or null if it has none.
 */
async function request(method, path, body, { idempotencyKey, signal } = {}) {
  const isFile = body instanceof Blob;
  const headers = new Headers();
  if (body !== undefined) headers.set("Content-Type", isFile ? "application/octet-stream" : "application/json");
  if (idempotencyKey) headers.set("Idempotency-Key", idempotencyKey);
  let response, answer;
  try {
    response = await fetch(`/api/${path}`, {
      method,
      headers,
      body: isFile ? body : JSON.stringify(body),
      signal: signal ?? (isFile ? null : AbortSignal.timeout(TIMEOUT_MS)),
    });
    answer = response.headers.get("Content-Type")?.includes("json") ? await response.json() : null;
  } catch {
    const detail = "The server cannot be reached. Check your connection and try again.";
    throw new Problem(0, { code: "offline", detail });
  }
  if (!response.ok) throw new Problem(response.status, answer);
  return answer;
}

export const api = {
  /** @type {(path: string, options?: Options) => Promise<any>} */
  get: (path, options) => request("GET", path, undefined, options),
  /** @type {(path: string, body?: unknown, options?: Options) => Promise<any>} */
  post: (path, body, options) => request("POST", path, body, options),
  /** @type {(path: string, body: unknown, options?: Options) => Promise<any>} */
  patch: (path, body, options) => request("PATCH", path, body, options),
  /** @type {(path: string, options?: Options) => Promise<any>} */
  delete: (path, options) => request("DELETE", path, undefined, options),

  /**
   * The items of every page of a list.
   * @param {string} path
   * @returns {Promise<any[]>}
   */
  async all(path) {
    const first = `${path}${path.includes("?") ? "&" : "?"}limit=200`;
    let page = await request("GET", first);
    const items = [...page.items];
    while (page.nextCursor) {
      page = await request("GET", `${first}&cursor=${encodeURIComponent(page.nextCursor)}`);
      items.push(...page.items);
    }
    return items;
  },
};

/**
 * A `post` for one form. Pressing again after a lost answer repeats the `Idempotency-Key`, so nothing is made
 * twice; a changed body, or a press after a clear answer, is a new request.
 * @returns {(path: string, body: unknown) => Promise<any>}
 */
export function idempotentPost() {
  let unanswered = { text: "", key: "" };
  return async (path, body) => {
    const text = JSON.stringify([path, body]);
    // `crypto.randomUUID` is missing without HTTPS.
    if (text !== unanswered.text) unanswered = { text, key: crypto.getRandomValues(new Uint32Array(4)).join("-") };
    try {
      const answer = await api.post(path, body, { idempotencyKey: unanswered.key });
      unanswered.text = "";
      return answer;
    } catch (error) {
      if (error instanceof Problem && error.status >= 400 && error.status < 500) unanswered.text = "";
      throw error;
    }
  };
}
