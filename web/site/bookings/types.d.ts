// The parts of the API's answers that the bookings page uses.

export interface Resource {
  id: string;
  organizationId: string;
  organizationName: string;
  name: string;
  timeZone: string;
  slotMinutes: number;
  minMinutes: number | null;
  maxMinutes: number | null;
  maxPerDay: number | null;
  maxPerWeek: number | null;
  maxActive: number | null;
  cancellationMinutes: number | null;
  requiresApproval: boolean;
  price: number;
  currency: string;
}

export interface Slot {
  startTime: string;
  endTime: string;
  price: number;
}

export interface Booking {
  id: string;
  status: "pending_payment" | "pending_approval" | "confirmed" | "cancelled" | "rejected" | "expired";
  endReason: string | null;
  organizationName: string;
  resourceId: string;
  resourceName: string;
  timeZone: string;
  startTime: string;
  endTime: string;
  seriesId: string | null;
  price: number;
  currency: string;
  orderId: string | null;
  cancellableUntil: string;
}

/** The resources of one organization in one time zone, which share a grid. */
export interface Venue {
  name: string;
  organizationId: string;
  timeZone: string;
  resources: Resource[];
}
