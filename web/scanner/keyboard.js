// Hardware scanners that act as a keyboard: they type the code, then Enter or Tab.

/** A longer pause between keys starts a new code. */
const GAP_MS = 1000;
const SHORTEST_CODE = 6;
const TOKEN_AT_END = /[\da-f-]{36}:\d+\.[\w-]+$/i;

/** @param {(code: string) => void} onCode */
export function listenForKeyboardScanner(onCode) {
  let typed = "";
  let lastKeyAt = 0;
  document.addEventListener("keydown", (event) => {
    const field = event.target instanceof HTMLInputElement && event.target.type === "search" ? event.target : null;
    if (event.timeStamp - lastKeyAt > GAP_MS) typed = "";
    lastKeyAt = event.timeStamp;
    if (event.key?.length === 1 && !event.ctrlKey && !event.metaKey) typed += event.key;
    if (event.key !== "Enter" && event.key !== "Tab") return;

    // In the search field, only what looks like one of our codes is not a search.
    const code = field ? (field.value.match(TOKEN_AT_END)?.[0] ?? "") : typed.trim();
    typed = "";
    if (code.length < SHORTEST_CODE) return;
    // Otherwise Enter would also press whichever button has the focus.
    event.preventDefault();
    onCode(code);
  });
}
