// What the scanner keeps and decides, in terms of the API's schemas.

import type * as Api from "../lib/schemas.js";

export type { Direction, DoorEvent, DoorPassType as PassType, DoorTeamMember as Member } from "../lib/schemas.js";

/** The entry by which someone is inside. One that the phone made, or heard of in a refusal, is not a whole sighting. */
export type Entry = Pick<Api.Sighting, "scannedAt" | "gateName" | "scannerName"> &
  Partial<Pick<Api.Sighting, "scanId">>;

/**
 * From the door list, which adds the codes; from a search, which adds the address for staff; or from a scan. A scan's
 * answer and an older list have no `reference`: use `referenceOf`.
 */
export type Pass = Omit<Api.DoorPass, "reference"> &
  Partial<Pick<Api.ListedPass, "codes">> &
  Pick<Api.FoundPass, "holderEmail">;

/** A pass's holder, or a member of its team. */
export type Person = { pass: Pass; member?: Api.DoorTeamMember };

/** What a refusal of a scan may add, depending on its code. The OpenAPI document says so only in words. */
export type Refusal = Partial<Pick<Api.Scan, "pass" | "team">> &
  Pick<Api.Sighting, "gateName" | "scannerName"> & { reason?: Api.RevokedReason; usedAt?: Api.Time };

/** What was shown at the door: a code, a pass from a search, or a member of a team's pass. */
export type Subject = { qrData: string } | Person;

/** A scan as `scans/sync` takes it. */
export type Scan = Api.QueuedScan & { direction: Api.Direction };

export interface Verdict {
  /** A result or refusal of the API, or `cannot_verify`, `not_allowed`, `sold` or `not_sold`. */
  result: string;
  pass?: Pass;
  member?: Api.DoorTeamMember;
  /** Why it was revoked, or is not allowed or not sold. */
  reason?: string;
  /** For `already_used`. */
  earlier?: Entry;
  offline?: boolean;
  /** Set if it let someone in or out. */
  move?: Move;
  /** Each person's own, if several were scanned with one press. */
  party?: Verdict[];
  /** For `sold` and `not_sold`. */
  sale?: Sale;
  /** Of the order, for `sold`. */
  reference?: string;
}

/** A sale to a walk-in: the request, and what it takes to put it in words. */
export interface Sale {
  body: Api.DoorSale & { amount: number; method: "cash" | "upi" | "card" };
  typeName: string;
  currency: string;
}

/** One that has been sent and not answered, with all that is needed to send it again. */
export interface OpenSale extends Sale {
  key: string;
  eventId: string;
  sellerId: string;
  sentAt: number;
}

/** What this phone knows of a person that its list may not show yet. */
export interface Move {
  eventId: string;
  scan: Scan;
  pass: Pass;
  /** Where it leaves the person, and where they stood before. Null is outside. */
  after: Entry | null;
  before: Entry | null;
  undone: boolean;
  /** What the server has yet to be told. */
  scanUnsent: boolean;
  undoUnsent: boolean;
  /** Counts up on this phone, whatever its clock does. */
  order: number;
}

/** All that is kept of a list, apart from its passes. */
export interface ListState {
  event: Api.DoorEvent;
  /** Null until the whole list has come. */
  cursor: string | null;
  /** The server's clock less the phone's, in milliseconds. */
  clockOffset: number;
  /** Missing from the oldest lists. */
  format?: number;
}
