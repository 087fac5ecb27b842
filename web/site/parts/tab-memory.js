// What a tab remembers across a reload, which a phone may do by itself while its owner fetches a code from their mail.

/** @type {(key: string) => any} Null if there is nothing. */
export function recall(key) {
  try {
    return JSON.parse(sessionStorage.getItem(`gatepass.${key}`) ?? "null");
  } catch {
    return null;
  }
}

/** @type {(key: string, value: unknown) => void} */
export function remember(key, value) {
  try {
    sessionStorage.setItem(`gatepass.${key}`, JSON.stringify(value));
  } catch {
    // The page works without, as long as it stays open.
  }
}
