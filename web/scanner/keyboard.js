// Hardware scanners that act as a keyboard: they type the code, then Enter or Tab.

/** Keys from before a longer pause are stray, unless they are part of one of our codes: Bluetooth can stall. */
const GAP_MS = 1000;
const SHORTEST_CODE = 6;
const TOKEN_AT_END = /[\da-f-]{36}:\d+\.[\w-]+$/i;

/** @param {(code: string) => void} onCode */
export function listenForKeyboardScanner(onCode) {
  let typed = "";
  let burstStart = 0;
  let lastKeyAt = 0;
  document.addEventListener("keydown", (event) => {
    const field = event.target instanceof HTMLInputElement && event.target.type !== "radio" ? event.target : null;
    if (event.timeStamp - lastKeyAt > GAP_MS) burstStart = typed.length;
    lastKeyAt = event.timeStamp;
    if (event.key?.length === 1 && !event.ctrlKey && !event.metaKey) typed += event.key;
    if (event.key !== "Enter" && event.key !== "Tab") return;

    // In a field, only what looks like one of our codes is a scan.
    const token = (field?.value ?? typed).trim().match(TOKEN_AT_END)?.[0];
    const code = token ?? (field ? "" : typed.slice(burstStart).trim());
    [typed, burstStart] = ["", 0];
    if (code.length < SHORTEST_CODE) return;
    // Otherwise Enter would also press whichever button has the focus.
    event.preventDefault();
    onCode(code);
  });
}
