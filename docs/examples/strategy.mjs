// A strategy service in JavaScript, with no dependencies:
//   POOLCO_STRATEGY_SECRET=… node strategy.mjs
// It offers each generator at its marginal cost plus 10 %.
import { createHmac, timingSafeEqual } from "node:crypto";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";

const secret = process.env.POOLCO_STRATEGY_SECRET;
if (!secret) throw new Error("Set POOLCO_STRATEGY_SECRET.");

function isSigned(body, header = "") {
  const [, seconds, digest] = header.match(/^t=(\d+),v1=([0-9a-f]{64})$/) ?? [];
  if (!digest || Math.abs(Date.now() / 1000 - seconds) > 300) return false;
  const expected = createHmac("sha256", secret).update(`${seconds}.`).update(body).digest();
  return timingSafeEqual(expected, Buffer.from(digest, "hex"));
}

function bids({ auction, rules, resources }) {
  if (auction.kind !== "day-ahead") return []; // Day-ahead bids stand in real time.
  const ask = (cost) => Math.min(Math.max(1.1 * cost, rules.price_floor), rules.price_cap);
  return resources
    .filter(({ resource }) => resource.kind === "generator")
    .flatMap(({ resource, available_mw, cost_factor }) =>
      auction.intervals.map((interval, t) => {
        const { linear = 0, quadratic = 0 } = resource.cost ?? {};
        const marginal = (mw) => cost_factor[t] * (linear + 2 * quadratic * mw);
        const mw = available_mw[t];
        const segment = { mw, price: ask(marginal(0)), price_end: ask(marginal(mw)) };
        return { resource: resource.id, intervals: [interval], segments: [segment] };
      }),
    );
}

createServer(async (request, response) => {
  const body = await buffer(request);
  if (!isSigned(body, request.headers["poolco-signature"])) return response.writeHead(401).end();
  response.setHeader("Content-Type", "application/json");
  response.end(JSON.stringify({ bids: bids(JSON.parse(body).view) }));
}).listen(process.env.PORT ?? 9000, "127.0.0.1");
