// The parts of the API's answers that the pages use. `/api/docs` has them whole.

export type Role = "member" | "organizer" | "manager" | "admin";

export interface Session {
  user: {
    id: string;
    kind: "person" | "api_key" | "gate";
    name: string | null;
    email: string | null;
    emailVerified: boolean;
    isRoot: boolean;
  };
  memberships: { organizationId: string; name: string; role: Role }[];
  features: string[];
  home: string;
}

export interface Event {
  id: string;
  organizationId: string;
  organizationName: string;
  title: string;
  description: string | null;
  location: string | null;
  startsAt: string;
  endsAt: string;
  timeZone: string;
  currency: string;
  status: "draft" | "published" | "cancelled";
  visibility: "public" | "members" | "invited";
}

export interface PassType {
  id: string;
  name: string;
  price: number;
  currency: string;
  available: number | null;
  maxPerUser: number | null;
  team: { min: number; max: number } | null;
  salesStartAt: string | null;
  salesEndAt: string | null;
  validFrom: string | null;
  validUntil: string | null;
  entries: "once" | "daily" | "unlimited";
}

export interface WaitlistEntry {
  eventId: string;
  passTypeId: string;
  people: number;
  offeredUntil: string | null;
}

export interface Pass {
  id: string;
  status: "valid" | "revoked";
  revokedReason: string | null;
  holderName: string;
  teamId?: string;
  eventId: string;
  eventTitle: string;
  eventStartsAt: string;
  eventEndsAt: string;
  timeZone: string;
  passTypeName: string;
  price: number;
  enteredAt: string | null;
}

export interface Team {
  name: string;
  members: { id: string; name: string; checkedInAt: string | null }[];
}

export interface Checkout {
  url?: string;
  paymentSessionId?: string;
  mode?: string;
}

export interface Order {
  id: string;
  status: "pending" | "paid" | "expired" | "cancelled" | "refund_due" | "refunded";
  kind: "passes" | "booking";
  eventId: string | null;
  description: string;
  amount: number;
  currency: string;
  createdAt: string;
  expiresAt: string;
  checkout?: Checkout;
  passes: Pass[];
  payments: { id: string; outcome: string; attention: string | null; amount: number; currency: string }[];
  refunds: { paymentId: string; amount: number; status: string }[];
}

export interface Invite {
  id: string;
  organizationName: string;
  eventId: string | null;
  eventTitle: string | null;
  role: Role | null;
  email: string | null;
  status: "pending" | "accepted" | "declined" | "revoked" | "expired" | "used_up";
}

export interface Stats {
  issued: number;
  admitted: number;
  inside: number;
  conflicts: number;
  byGate: { gateId: string | null; name: string | null; admitted: number }[];
  byPassType: { name: string; issued: number; admitted: number }[];
  arrivals: { at: string; admitted: number }[];
}

export interface Conflict {
  reason: string;
  holderName: string | null;
  passTypeName: string | null;
  scans: { scannedAt: string; offline: boolean; gateName: string | null; scannerName: string | null }[];
}

export interface Gate {
  id: string;
  name: string;
  passTypeIds: string[] | null;
}

export interface GateLink {
  id: string;
  name: string;
  gateId: string | null;
  expiresAt: string;
  usedAt: string | null;
  revokedAt: string | null;
}
