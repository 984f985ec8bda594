// The public API. A key travels in a header and nowhere else.

const UNREACHABLE = { status: 0, code: "unreachable", detail: "Poolco cannot be reached." };

/** A refusal, with the `status`, `code` and `field` of its problem document. */
export class Problem extends Error {
  constructor({ status, code, detail, field }, key) {
    super(detail);
    Object.assign(this, { status, code, field });
    // Not enumerable, so that printing the error does not print the key.
    Object.defineProperty(this, "key", { value: key });
  }
}

export class Api {
  #key;
  #base;

  /** Aborting `signal` ends the reads in flight. Writes are left to finish. */
  constructor(key, signal, base = "/v1") {
    this.#key = key;
    this.#base = base;
    this.signal = signal;
  }

  /** The routes under these parts of a path, which may be any text. */
  within(...parts) {
    return new Api(this.#key, this.signal, [this.#base, ...parts.map(encodeURIComponent)].join("/"));
  }

  /** A `path` that starts with a slash is taken whole. `body` is a file, or is sent as JSON. */
  async send(method, path, { query = {}, body, signal } = {}) {
    const given = Object.entries(query).filter(([, value]) => value !== undefined && value !== null);
    const address = path.startsWith("/") ? path : [this.#base, path].filter(Boolean).join("/");
    const headers = this.#key ? { authorization: `Bearer ${this.#key}` } : {};
    if (body)
      headers["content-type"] = body instanceof Blob ? "application/octet-stream" : "application/json";
    const response = await fetch(given.length ? `${address}?${new URLSearchParams(given)}` : address, {
      method,
      headers,
      body: body instanceof Blob ? body : JSON.stringify(body),
      signal: signal ?? (method === "GET" ? this.signal : undefined),
      cache: "no-store",
    }).catch(unreachable);
    if (response.ok) return response;
    const bare = { status: response.status, detail: `The server answered ${response.status}.` };
    throw new Problem({ ...bare, ...(await response.json().catch(() => ({}))) }, this.#key);
  }

  /** The answer as JSON. A job is followed to its result. */
  async call(method, path, options) {
    const response = await this.send(method, path, options);
    if (response.status === 202) return this.#finish(response.headers.get("location"));
    return response.status === 204 ? null : response.json().catch(unreachable);
  }

  get(path, query) {
    return this.call("GET", path, { query });
  }

  post(path, body, query) {
    return this.call("POST", path, { body, query });
  }

  /** The items of every page of a list. */
  async all(path, query) {
    let items = [];
    let cursor;
    do {
      const page = await this.get(path, { limit: 10_000, ...query, cursor });
      items = items.concat(page.items);
      cursor = page.next;
    } while (cursor);
    return items;
  }

  async #finish(location) {
    for (;;) {
      const job = await this.get(location, { wait: 20 });
      if (job.status === "succeeded") return job.result;
      if (job.error) throw new Problem(job.error);
      if (job.status === "cancelled") throw new Problem({ status: 409, detail: "The job was cancelled." });
      await pause(500);
    }
  }
}

export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

function unreachable() {
  throw new Problem(UNREACHABLE);
}
