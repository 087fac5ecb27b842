// What each route takes and answers, read off the generated types. `api.js` is the client.

import type { paths } from "./schemas.js";

export type Method = "get" | "post" | "put" | "patch" | "delete";

/** The operations of one method, by their path below `/api/`. */
type Operations<M extends Method> = {
  [P in keyof paths as paths[P][M] extends undefined ? never : P extends `/api/${infer R}` ? R : never]: paths[P][M];
};
type Operation<M extends Method, R> = Operations<M>[R & keyof Operations<M>];

/** A path as the document spells it, such as `events/{id}`. */
export type Route<M extends Method> = keyof Operations<M> & string;

/** A route that takes a `cursor`. */
export type ListRoute = { [R in Route<"get">]: Takes<Operation<"get", R>, "query", "cursor", R> }[Route<"get">];

/** A route that takes an `Idempotency-Key`. */
export type IdempotentRoute = {
  [R in Route<"post">]: Takes<Operation<"post", R>, "header", "Idempotency-Key", R>;
}[Route<"post">];

/** What a call is given besides its route. For a choice of routes, it must suit them all. */
export type Options<M extends Method, R> = (
  R extends unknown ? (options: OptionsOf<Operation<M, R>>) => void : never
) extends (options: infer All) => void
  ? All
  : never;

/** The JSON of a successful answer, or null where there is none. */
export type Answer<M extends Method, R> = R extends unknown ? JsonOf<Success<Operation<M, R>>> : never;

export type Call<M extends Method, Known = Route<M>> = <R extends string>(
  route: Checked<R, Known>,
  ...options: Rest<R, Known, Options<M, R>>
) => Promise<Answer<M, R>>;

export type All = <R extends string>(
  route: Checked<R, ListRoute>,
  ...options: Rest<R, ListRoute, Options<"get", R> & { query?: { limit?: never; cursor?: never } }>
) => Promise<Answer<"get", R> extends { items: (infer Item)[] } ? Item[] : never>;

export type Url = <R extends string>(
  route: Checked<R, Route<"get">>,
  ...options: Rest<R, Route<"get">, Options<"get", R>>
) => string;

/** The options of any call, as the client handles them. */
export interface AnyOptions {
  path?: Record<string, string | number>;
  query?: Record<string, string | number | boolean | null | undefined>;
  body?: unknown;
  idempotencyKey?: string;
  signal?: AbortSignal;
}

/** Used in place of a constraint on `R`, under which a misspelled route would be reported as missing options. */
type Checked<R, Known> = R extends Known ? R : Known;

/** The options may be left out if none is required. */
type Rest<R, Known, O> = [R] extends [Known] ? ({} extends O ? [options?: O] : [options: O]) : [options?: unknown];

type OptionsOf<Op> = PathOption<Parameter<Op, "path">> &
  QueryOption<Parameter<Op, "query">> &
  BodyOption<Op> & { idempotencyKey?: Takes<Op, "header", "Idempotency-Key", string>; signal?: AbortSignal };

type PathOption<Path> = [Path] extends [never] ? { path?: never } : { path: Path };

type QueryOption<Query> = [Query] extends [never]
  ? { query?: never }
  : {} extends Query
    ? { query?: Nullable<Query> }
    : { query: Nullable<Query> };

/** An optional parameter that is null is not sent. */
type Nullable<Query> = { [Name in keyof Query]: undefined extends Query[Name] ? Query[Name] | null : Query[Name] };

type BodyOption<Op> = Op extends { requestBody: infer Body }
  ? { body: JsonOf<Body, Blob> }
  : Op extends { requestBody?: never }
    ? { body?: never }
    : Op extends { requestBody?: infer Body }
      ? { body?: JsonOf<Body, Blob> }
      : never;

type Place = "path" | "query" | "header";

type Parameter<Op, In extends Place> = Op extends { parameters: infer Given }
  ? NonNullable<Given[In & keyof Given]>
  : never;

/** `Then` if the operation has this parameter, and otherwise `never`. */
type Takes<Op, In extends Place, Name, Then> = [Parameter<Op, In>] extends [never]
  ? never
  : Name extends keyof Parameter<Op, In>
    ? Then
    : never;

type Success<Op> = Op extends { responses: infer By } ? By[keyof By & (200 | 201 | 202 | 204)] : never;

type JsonOf<Message, Otherwise = null> = Message extends { content: { "application/json": infer T } } ? T : Otherwise;
