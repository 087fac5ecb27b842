// The scanning screen: the camera, the state of the connection, and the controls.

import { fill, h } from "../lib/dom.js";
import { signInLink } from "../lib/links.js";
import { Camera } from "./camera.js";
import { icon } from "./icons.js";
import { listenForKeyboardScanner } from "./keyboard.js";
import { admitOrder, openRoster } from "./party.js";
import { openSelling } from "./sale-sheets.js";
import { closeSheet, isSheetOpen, openSearch, openSettings } from "./sheets.js";
import { prepareSound, signal } from "./sound.js";
import { Till } from "./till.js";
import { VerdictView } from "./verdict.js";
import { counted } from "./wording.js";

/** @import { Door } from "./door.js" */
/** @import { Direction, Pass, Subject } from "./types.js" */

/** With two codes in view, each verdict gets this long. */
const SHORTEST_SHOWING_MS = 900;

export class Screen {
  #door;
  #till;
  #verdicts;
  #camera;
  #actions;
  #cameraRestsUntil = 0;
  #shownNotice = "";

  #video = h("video", { playsinline: true, "aria-hidden": true });
  #title = h("h1");
  #gate = h("p");
  #status = h("p", { role: "status" });
  #silent = h("button", { class: "pill" }, "Tap for sound");
  #finder = h("div", { class: "finder" }, h("i"), h("i"), h("i"), h("i"));
  #notice = h("div", { class: "notice", hidden: true });
  #torch = h("button", { class: "round", "aria-label": "Torch", hidden: true }, icon("torch"));
  #sellLabel = h("span");
  #sell = h("button", { class: "sell", onclick: () => this.#openSelling() }, icon("sell"), this.#sellLabel);

  /**
   * @param {Door} door
   * @param {{ onGate: (gateId: string | null) => void, onDirection: (direction: Direction) => void, onOtherEvent: () => void }} actions
   */
  constructor(door, actions) {
    this.#door = door;
    this.#actions = actions;
    this.#verdicts = new VerdictView(door, {
      onSell: () => this.#openSelling(),
      onAdmit: (passes) => this.#admit(passes),
    });
    this.#till = new Till(door);
    this.#video.muted = true;
    this.#camera = new Camera(this.#video, (qrData) => {
      if (isSheetOpen() || door.closure || performance.now() < this.#cameraRestsUntil) return false;
      this.#scan({ qrData });
      return true;
    });
  }

  /** @param {HTMLElement} main */
  start(main) {
    const search = () => openSearch(this.#door, (subject) => this.#scan(subject));
    const settings = h(
      "button",
      { class: "round", "aria-label": "Settings", onclick: () => this.#settings() },
      icon("settings"),
    );
    const find = h("button", { class: "round", "aria-label": "Search", onclick: search }, icon("search"));
    const ways = h(
      "fieldset",
      { class: "ways", "aria-label": "Direction" },
      this.#way("in", "Entry"),
      this.#way("out", "Exit"),
    );
    this.#torch.onclick = () => this.#camera.setTorch(!this.#camera.torchOn);
    main.className = "scanning";
    fill(
      main,
      this.#video,
      h("header", {}, h("div", {}, this.#title, this.#gate), settings),
      h("div", { class: "pills" }, this.#status, this.#silent),
      h("div", { class: "stage" }, this.#finder, this.#notice),
      h("footer", {}, this.#verdicts.strip, this.#sell, h("div", { class: "dock" }, find, ways, this.#torch)),
      this.#verdicts.element,
    );

    for (const source of [this.#door.replica, this.#camera]) source.addEventListener("change", () => this.#draw());
    this.#draw();
    prepareSound((isOn) => (this.#silent.hidden = isOn));
    listenForKeyboardScanner((qrData) => this.#scan({ qrData }));
    this.#camera.start();
    // With no gate chosen, what each gate admits would not be checked.
    const { gates } = this.#door.ledger.event;
    const hasChosen = this.#door.gate || this.#door.chosenGateId === "";
    if (!hasChosen && gates.some(({ passTypeIds }) => passTypeIds)) this.#settings();
  }

  #openSelling() {
    openSelling({
      door: this.#door,
      till: this.#till,
      onChange: () => this.#draw(),
      onVerdict: (verdict) => {
        closeSheet();
        this.#verdicts.show(verdict);
      },
    });
  }

  #settings() {
    const onGate = (/** @type {string | null} */ gateId) => {
      this.#actions.onGate(gateId);
      this.#draw();
    };
    openSettings(this.#door, { ...this.#actions, onGate });
  }

  /**
   * @param {Direction} direction
   * @param {string} label
   */
  #way(direction, label) {
    const checked = direction === this.#door.direction;
    const onchange = () => this.#actions.onDirection(direction);
    return h("label", { class: direction }, h("input", { type: "radio", name: "direction", checked, onchange }), label);
  }

  /** @param {Pass[]} passes Of one order. */
  #admit(passes) {
    if (passes.length === 1) return void this.#scan({ pass: passes[0] });
    this.#verdicts.hide();
    admitOrder(this.#door, passes, this.#verdicts);
  }

  /** @param {Subject} subject */
  async #scan(subject) {
    // The last person's green must not be taken for this one's.
    this.#verdicts.hide();
    this.#cameraRestsUntil = Infinity;
    this.#finder.classList.add("busy");
    try {
      const verdict = await this.#door.scan(subject);
      closeSheet();
      if (verdict.result !== "team" || !verdict.pass) return this.#verdicts.show(verdict);
      signal("ask");
      openRoster(this.#door, verdict.pass, (ofMember) => this.#verdicts.note(ofMember));
    } finally {
      this.#cameraRestsUntil = performance.now() + SHORTEST_SHOWING_MS;
      this.#finder.classList.remove("busy");
    }
  }

  #draw() {
    const { replica, ledger, gate } = this.#door;
    fill(this.#title, ledger.event.title);
    fill(this.#gate, [gate?.name, ledger.event.link?.name].filter(Boolean).join(" · "));

    const { online, unsent, complete, diskFailed } = replica;
    const kept = counted(ledger.passes.size, "pass", "passes");
    const list = complete ? kept : online ? `loading ${kept}` : "list incomplete";
    const status = [
      online ? "Online" : "Offline",
      unsent > 0 && `${unsent} unsent`,
      !this.#door.closure && (!unsent || !complete) && list,
      diskFailed && "cannot save, do not reload",
    ];
    const text = status.filter(Boolean).join(" · ");
    // A screen reader speaks each change.
    if (this.#status.textContent !== text) fill(this.#status, text);
    this.#status.className = online && !diskFailed ? "pill online" : "pill offline";

    const { open, isBusy, maySell } = this.#till;
    this.#sell.hidden = !maySell && !open;
    this.#sell.classList.toggle("ask", Boolean(open));
    this.#sellLabel.textContent = isBusy ? "Selling…" : open ? "Check the last sale" : "Sell";

    this.#torch.hidden = !this.#camera.hasTorch;
    this.#torch.ariaPressed = String(this.#camera.torchOn);
    this.#drawNotice();
  }

  #drawNotice() {
    const { closure, replica, ledger } = this.#door;
    const trouble = closure ? { title: "This phone cannot scan", help: closure } : this.#camera.trouble;
    this.#finder.hidden = Boolean(trouble);
    this.#notice.hidden = !trouble;
    if (!trouble || trouble.help === this.#shownNotice) return;
    this.#shownNotice = trouble.help;

    const retry = isSecureContext && h("button", { class: "main", onclick: () => this.#camera.start() }, "Try again");
    const wayOut =
      replica.denial?.status === 401
        ? h("a", { class: "button main", href: signInLink() }, "Sign in")
        : !ledger.event.link && h("button", { onclick: this.#actions.onOtherEvent }, "Scan another event");
    fill(this.#notice, h("h2", {}, trouble.title), h("p", {}, trouble.help), closure ? wayOut : retry);
  }
}
