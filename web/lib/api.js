// The API's client: `api.get("events/{id}", { path: { id } })`. A route is spelled as in the OpenAPI document, less
// `/api/`, and the compiler checks each call against that document. Every failure is a `Problem`.

/** @import { All, AnyOptions, Call, IdempotentRoute, Method, Url } from "./routes.js" */
/** @typedef {Partial<import("./schemas.js").Problem> & Record<string, unknown>} ProblemBody */

const TIMEOUT_MS = 30_000;

/** An error answer, or with status 0 and the code `offline`, no answer. */
export class Problem extends Error {
  /**
   * @param {number} status
   * @param {ProblemBody | null} body `code`, `detail`, and whatever the code adds.
   */
  constructor(status, body) {
    super(body?.detail ?? `The server could not answer (${status}). Try again in a moment.`);
    this.status = status;
    /** @type {ProblemBody} */
    this.body = body ?? {};
    this.code = body?.code ?? "unavailable";
    this.errors = body?.errors ?? [];
  }
}

/**
 * Unchecked, for another way to send a request. Pages use `api.url`.
 * @type {(route: string, options?: AnyOptions) => string}
 */
export function urlOf(route, { path = {}, query = {} } = {}) {
  const filled = route.replace(/\{(\w+)\}/g, (_, name) => encodeURIComponent(path[name]));
  const search = new URLSearchParams();
  for (const [name, value] of Object.entries(query)) if (value != null) search.set(name, String(value));
  return [`/api/${filled}`, String(search)].filter(Boolean).join("?");
}

/**
 * @param {Method} method
 * @param {string} route
 * @param {AnyOptions} [options] The body is sent as JSON, unless it is a file.
 * @returns {Promise<any>} The answer's JSON, or null if it has none. `Call` gives it its type.
 */
async function request(method, route, { path, query, body, idempotencyKey, signal } = {}) {
  const url = urlOf(route, { path, query });
  const isFile = body instanceof Blob;
  const headers = new Headers();
  if (body !== undefined) headers.set("Content-Type", isFile ? "application/octet-stream" : "application/json");
  if (idempotencyKey) headers.set("Idempotency-Key", idempotencyKey);
  let response, answer;
  try {
    response = await fetch(url, {
      method: method.toUpperCase(),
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

/** @type {(route: string, options?: AnyOptions) => Promise<unknown[]>} */
async function all(route, options = {}) {
  const items = [];
  let cursor = null;
  do {
    const page = await request("get", route, { ...options, query: { ...options.query, limit: 200, cursor } });
    items.push(...page.items);
    cursor = page.nextCursor;
  } while (cursor);
  return items;
}

/**
 * @template {Method} M
 * @param {M} method
 */
const caller = (method) => /** @type {Call<M>} */ (request.bind(null, method));

export const api = {
  get: caller("get"),
  post: caller("post"),
  put: caller("put"),
  patch: caller("patch"),
  delete: caller("delete"),
  /** The items of every page of a list. */
  all: /** @type {All} */ (all),
  /** The address of a route, for a link or a picture. */
  url: /** @type {Url} */ (urlOf),
};

/**
 * A `post` for one form. Pressing again after a lost answer repeats the `Idempotency-Key`, so nothing is made
 * twice; a changed body, or a press after a clear answer, is a new request.
 */
export function idempotentPost() {
  let unanswered = { text: "", key: "" };
  /** @type {(route: string, options?: AnyOptions) => Promise<any>} */
  const post = async (route, options = {}) => {
    const text = JSON.stringify([urlOf(route, options), options.body]);
    // `crypto.randomUUID` is missing without HTTPS.
    if (text !== unanswered.text) unanswered = { text, key: crypto.getRandomValues(new Uint32Array(4)).join("-") };
    try {
      const answer = await request("post", route, { ...options, idempotencyKey: unanswered.key });
      unanswered.text = "";
      return answer;
    } catch (error) {
      if (error instanceof Problem && error.status >= 400 && error.status < 500) unanswered.text = "";
      throw error;
    }
  };
  return /** @type {Call<"post", IdempotentRoute>} */ (post);
}
