// A verdict for the ear and, where the phone can vibrate, the hand.

/** @typedef {"good" | "leave" | "ask" | "bad"} Tone */

/** @type {Record<Tone, { notes: number[], seconds: number, wave: OscillatorType, buzz: number[] }>} */
const SIGNALS = {
  good: { notes: [1047, 1568], seconds: 0.09, wave: "triangle", buzz: [60] },
  leave: { notes: [1175, 784], seconds: 0.09, wave: "triangle", buzz: [60] },
  ask: { notes: [660, 0, 660, 0, 660], seconds: 0.07, wave: "triangle", buzz: [60, 60, 60] },
  bad: { notes: [196, 0, 165], seconds: 0.18, wave: "square", buzz: [250, 100, 250] },
};

/** @type {AudioContext | undefined} */
let audio;

/**
 * A browser stays silent until the first touch, and an iPhone again after each time in the background.
 * @param {(isOn: boolean) => void} onChange
 */
export function prepareSound(onChange) {
  // So that an iPhone's silent switch does not mute it.
  Object.assign(Reflect.get(navigator, "audioSession") ?? {}, { type: "playback" });
  const context = (audio = new AudioContext());
  context.onstatechange = () => onChange(context.state === "running");
  onChange(context.state === "running");
  for (const gesture of ["click", "keydown"]) addEventListener(gesture, () => context.resume().catch(() => undefined));
}

/** @param {Tone} tone */
export function signal(tone) {
  const { notes, seconds, wave, buzz } = SIGNALS[tone];
  if (navigator.userActivation?.hasBeenActive) navigator.vibrate?.(buzz);
  if (audio?.state !== "running") return;
  for (const [n, frequency] of notes.entries()) {
    if (!frequency) continue;
    const start = audio.currentTime + n * seconds;
    const oscillator = new OscillatorNode(audio, { frequency, type: wave });
    const volume = new GainNode(audio, { gain: 0.6 });
    volume.gain.setTargetAtTime(0, start + seconds * 0.8, seconds / 15);
    oscillator.connect(volume).connect(audio.destination);
    oscillator.start(start);
    oscillator.stop(start + seconds);
  }
}
