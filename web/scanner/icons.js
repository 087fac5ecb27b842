// Line drawings on a grid of 24.

import { svg } from "../lib/dom.js";

const PATHS = {
  good: "m4.5 12.5 5 5 10-11",
  bad: "m6 6 12 12M18 6 6 18",
  ask: "M8 8.5a4 4 0 1 1 6 3.46c-1.2.7-2 1.5-2 3.04M12 19.5v.01",
  leave: "M10 4H5v16h5M15 7l5 5-5 5M20 12H10",
  search: "M17 10.5a6.5 6.5 0 1 1-13 0 6.5 6.5 0 0 1 13 0M15.5 15.5 20 20",
  sell: "M3 6.5h18v11H3zM14.5 12a2.5 2.5 0 1 1-5 0 2.5 2.5 0 0 1 5 0",
  torch: "M13 3 5 13.5h6L10.5 21 19 10h-6.5z",
  settings: "M4 7h9M19 7h1M4 17h1M11 17h9M16 4v6M8 14v6",
};

/** @param {keyof typeof PATHS} name */
export function icon(name) {
  return svg("svg", { class: "icon", viewBox: "0 0 24 24", "aria-hidden": true }, svg("path", { d: PATHS[name] }));
}
