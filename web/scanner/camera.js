// The rear camera, read continuously.

import { loadDetector } from "../lib/decoder.js";

const PAUSE_MS = 80;
/** A code counts as taken away once it has been missing for this long, and from this many frames. */
const GONE_MS = 2000;
const GONE_FRAMES = 8;

const TROUBLES = {
  insecure: {
    title: "The camera needs HTTPS",
    help: "Open the scanner at an https:// address. Until then, search and hardware scanners work, but only online.",
  },
  denied: {
    title: "The camera is blocked",
    help: "Allow the camera for this site: tap the icon beside the address, then Permissions or Website Settings.",
  },
  missing: { title: "No camera found", help: "Use a hardware scanner, or search by name." },
  busy: { title: "The camera did not start", help: "Close any other app that is using it." },
  decoder: { title: "The QR reader did not load", help: "It needs the network once. After that it works offline." },
};

/** Sends a `change` event when `trouble`, `hasTorch` or `torchOn` changes. */
export class Camera extends EventTarget {
  /** @type {{ title: string, help: string } | null} */
  trouble = null;
  hasTorch = false;
  torchOn = false;

  #video;
  #onCode;
  /** @type {MediaStreamTrack | undefined} */
  #track;
  /** Counts starts and stops, so that one that has been overtaken can tell. */
  #run = 0;
  /** @type {Map<string, { at: number, missed: number }>} Codes that were scanned and may still be in view. */
  #inView = new Map();

  /**
   * @param {HTMLVideoElement} video
   * @param {(code: string) => boolean} onCode Returns false to be offered the code again.
   */
  constructor(video, onCode) {
    super();
    this.#video = video;
    this.#onCode = onCode;
    // An iPhone ends the stream in the background without a word.
    document.addEventListener("visibilitychange", () => (document.hidden ? this.#stop() : this.start()));
    addEventListener("pageshow", ({ persisted }) => persisted && this.start());
  }

  async start() {
    this.#stop();
    const run = this.#run;
    if (!isSecureContext) return this.#report(TROUBLES.insecure);
    // Loaded even if the camera is refused, so that it is kept while there is a network.
    const loading = loadDetector().catch(() => undefined);
    let stream;
    try {
      const video = { facingMode: "environment", width: { ideal: 1280 }, height: { ideal: 720 } };
      stream = await navigator.mediaDevices.getUserMedia({ video });
    } catch (error) {
      const name = error instanceof DOMException ? error.name : "";
      const kind = name === "NotAllowedError" ? "denied" : name === "NotFoundError" ? "missing" : "busy";
      return run === this.#run ? this.#report(TROUBLES[kind]) : undefined;
    }
    const [track] = stream.getVideoTracks();
    if (run !== this.#run) return track.stop();

    this.#track = track;
    track.addEventListener("ended", () => document.hidden || this.start());
    this.#video.srcObject = stream;
    const [detector] = await Promise.all([loading, this.#video.play().catch(() => undefined)]);
    if (run !== this.#run) return;
    this.hasTorch = Boolean(Reflect.get(track.getCapabilities?.() ?? {}, "torch"));
    if (this.torchOn) await this.setTorch(true);
    this.#report(detector ? null : TROUBLES.decoder);

    while (detector && run === this.#run) {
      const codes = await detector.detect(this.#video).catch(() => undefined);
      if (codes && run === this.#run) this.#see(codes.map(({ rawValue }) => rawValue));
      await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
    }
  }

  /** @param {boolean} on */
  async setTorch(on) {
    const advanced = [/** @type {MediaTrackConstraintSet} */ ({ torch: on })];
    this.torchOn = await Promise.resolve(this.#track?.applyConstraints({ advanced })).then(
      () => on,
      () => false,
    );
    this.#report(this.trouble);
  }

  #stop() {
    this.#run += 1;
    this.#track?.stop();
    this.#track = undefined;
  }

  /** @param {string[]} codes Those in one frame. */
  #see(codes) {
    const at = performance.now();
    for (const [code, seen] of this.#inView) {
      if (codes.includes(code)) this.#inView.set(code, { at, missed: 0 });
      else if (++seen.missed >= GONE_FRAMES && at - seen.at >= GONE_MS) this.#inView.delete(code);
    }
    const fresh = codes.find((code) => !this.#inView.has(code));
    if (fresh && this.#onCode(fresh)) this.#inView.set(fresh, { at, missed: 0 });
  }

  /** @param {Camera["trouble"]} trouble */
  #report(trouble) {
    this.trouble = trouble;
    this.dispatchEvent(new Event("change"));
  }
}
