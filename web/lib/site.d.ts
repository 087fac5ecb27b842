// The types of `/assets/lib/site.js`, which the server writes (`src/pages/assets.rs`).

export type PageName =
  | "events"
  | "event"
  | "organization"
  | "sign-in"
  | "sign-in-link"
  | "profile"
  | "passes"
  | "order"
  | "guest"
  | "invite"
  | "gate"
  | "unsubscribe"
  | "scan"
  | "setup"
  | "console"
  | "organizer"
  | "dashboard"
  | "bookings";

export interface Source {
  url: string;
  integrity: string;
}

/** The catalogue: each page's path, which may hold `{id}` or `{token}`. */
export const pages: Record<PageName, string>;
export const decoder: { script: Source; wasm: Source };
/** The address of every file of `web/`, and of this module. */
export const assets: string[];
/** Changes whenever one of those files does. */
export const version: string;
