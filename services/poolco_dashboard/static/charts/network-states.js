// What is worth remarking on in a network.

/** A smaller flow or redispatch would be written as 0.0 MW. */
export const MOVED_MW = 0.05;

export const LINE_STATES = { out: "Out of service", over: "Overloaded", full: "At its limit", free: "" };

export function stateOf(flow) {
  if (!flow) return "free";
  if (!flow.in_service) return "out";
  const spare = (flow.limit_mw ?? Infinity) - Math.abs(flow.mw);
  if (spare < -0.01) return "over";
  return spare < 0.01 || flow.shadow_price ? "full" : "free";
}
