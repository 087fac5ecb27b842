// What the door's API gives the scanner, and what the scanner keeps.

export type Direction = "in" | "out";

export interface Gate {
  id: string;
  name: string;
  passTypeIds: string[] | null;
}

export interface PassType {
  id: string;
  name: string;
  entries: "once" | "daily" | "unlimited";
  validFrom: string | null;
  validUntil: string | null;
}

export interface DoorEvent {
  id: string;
  title: string;
  startsAt: string;
  endsAt: string;
  timeZone: string;
  status: string;
  gates: Gate[];
  passTypes: PassType[];
  link: { name: string; gateId: string | null; expiresAt: string } | null;
}

/** The entry by which someone is inside. */
export interface Entry {
  scanId?: string;
  scannedAt: string;
  gateName?: string | null;
  scannerName?: string | null;
}

export interface Member {
  id: string;
  name: string;
  lastEntry?: Entry | null;
}

export interface Pass {
  id: string;
  holderName: string;
  passTypeId: string;
  revokedReason?: string;
  lastEntry?: Entry | null;
  team?: { id: string; name: string; members: Member[] };
  codes?: { hash: string; expiry: number }[];
  /** From a search on the server, for staff. */
  holderEmail?: string;
}

/** What was shown at the door: a code, a pass from a search, or a member of a team's pass. */
export type Subject = { qrData: string } | { pass: Pass; member?: Member };

/** A scan as `scans/sync` takes it. */
export interface Scan {
  scanId: string;
  scannedAt: string;
  direction: Direction;
  gateId: string | null;
  qrData?: string;
  passId?: string;
  memberId?: string;
}

export interface Verdict {
  /** A result or refusal of the API, or `cannot_verify` or `not_allowed`. */
  result: string;
  pass?: Pass;
  member?: Member;
  /** Why it was revoked, or is not allowed. */
  reason?: string;
  /** For `already_used`. */
  earlier?: Entry;
  offline?: boolean;
  /** Set if it let someone in or out. */
  move?: Move;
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
  event: DoorEvent;
  /** Null until the whole list has come. */
  cursor: string | null;
  /** The server's clock less the phone's, in milliseconds. */
  clockOffset: number;
}
