// Every schema of `openapi/openapi.json`, under its own name. `npm run typecheck` generates them, outside `web/`
// because Cargo rebuilds whenever a file in here is written.

export type * from "../../generated/openapi.js";
