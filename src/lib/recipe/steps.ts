import { FlowmeterError, quote, naming } from "../errors";
import { isBlank } from "../settings/parse";
import type { Setpoint } from "../valve/setpoint";
import {
  type Share,
  type TotalFlow,
  fieldsOf,
  invalid,
  isRecord,
  parseFlow,
  parseSeconds,
  parseShare,
  parseTotal,
} from "./quantities";
import { RECIPE_LIMITS } from "./settings";
import { statedSumOf, wrongSumOf } from "./share-sum";

const LONGEST_NAME = 100;
export const STEP_KEYS = ["name", "set", "total", "shares", "seconds", "rampSeconds"];

export interface Fraction {
  /** Of the amount of gas. Those of a step sum to 1. */
  fraction: number;
  cylinderPpm?: number | undefined;
}

/** By device, as the user has named it. */
export type Flows =
  | { kind: "set"; byDevice: Map<string, Setpoint> }
  | { kind: "blend"; total: TotalFlow; byDevice: Map<string, Fraction> };

/** A step that makes sense, whatever the controllers can do. */
export interface Step {
  name: string | undefined;
  flows: Flows;
  rampMs: number;
  /** Undefined for a step that lasts until told. */
  holdMs: number | undefined;
}

export const stepLabel = (index: number) => `step ${index + 1}`;

function byDevice<T>(input: unknown, key: string, parse: (value: unknown) => T): Map<string, T> {
  if (!isRecord(input)) throw invalid(`${key} is ${quote(input)}; give an object with a value for each device's name`);
  const entries = Object.entries(input);
  if (entries.length > RECIPE_LIMITS.controllers) {
    throw new FlowmeterError("OUT_OF_RANGE", `it has more than ${RECIPE_LIMITS.controllers} controllers`);
  }
  return new Map(entries.map(([name, value]) => [name, naming(quote(name), () => parse(value))]));
}

function fractionsOf(shares: Map<string, Share>): Map<string, Fraction> {
  const all = [...shares.values()];
  if (all.filter((share) => share === "balance").length > 1) throw invalid("only one gas can be the balance");
  const wrongSum = wrongSumOf(all);
  if (wrongSum !== undefined) {
    throw invalid(`its shares sum to ${wrongSum} %, and must sum to 100; one of them may be "balance"`);
  }
  const stated = statedSumOf(all);
  const balance = all.includes("balance") ? Math.max(Number((100 - stated).toFixed(10)), 0) : 0;
  const fractionOf = (share: Share): Fraction => {
    const { percent, cylinderPpm } = share === "balance" ? { percent: balance, cylinderPpm: undefined } : share;
    return { fraction: percent / (stated + balance), cylinderPpm };
  };
  return new Map([...shares].map(([name, share]) => [name, fractionOf(share)]));
}

function flowsOf(fields: Map<string, unknown>): Flows {
  const [isSet, hasTotal, hasShares] = ["set", "total", "shares"].map((key) => fields.has(key));
  if (isSet && !hasTotal && !hasShares) return { kind: "set", byDevice: byDevice(fields.get("set"), "set", parseFlow) };
  if (isSet || !hasTotal || !hasShares) throw invalid('it needs either "set", or "total" and "shares"');
  const total = naming("total", () => parseTotal(fields.get("total")));
  return { kind: "blend", total, byDevice: fractionsOf(byDevice(fields.get("shares"), "shares", parseShare)) };
}

function nameOf(input: unknown): string | undefined {
  if (isBlank(input)) return undefined;
  const name = typeof input === "string" || typeof input === "number" ? String(input).trim() : undefined;
  if (name !== undefined && name.length <= LONGEST_NAME) return name;
  throw invalid(`its name must be text of up to ${LONGEST_NAME} characters`);
}

export function parseStep(input: unknown): Step {
  if (!isRecord(input)) throw invalid(`it is ${quote(input)}, and must be an object`);
  const fields = fieldsOf(input, STEP_KEYS);
  const msOf = (key: string) => 1000 * naming(key, () => parseSeconds(fields.get(key)));
  // An empty field is a form's mistake, and must not make a step endless.
  if (fields.has("seconds") && isBlank(fields.get("seconds"))) {
    throw invalid("seconds is empty; give a time, or leave it out for a step that lasts until told");
  }
  const holdMs = fields.has("seconds") ? msOf("seconds") : undefined;
  const rampMs = isBlank(fields.get("rampSeconds")) ? 0 : msOf("rampSeconds");
  if (rampMs + (holdMs ?? Infinity) < RECIPE_LIMITS.shortestStepSeconds * 1000) {
    throw new FlowmeterError("OUT_OF_RANGE", `it must last at least ${RECIPE_LIMITS.shortestStepSeconds} s`);
  }
  return { name: nameOf(fields.get("name")), flows: flowsOf(fields), rampMs, holdMs };
}

export function parseSteps(input: unknown): Step[] {
  if (!Array.isArray(input) || input.length === 0) throw invalid("steps must be a list with at least one step");
  if (input.length > RECIPE_LIMITS.steps) {
    throw new FlowmeterError("OUT_OF_RANGE", `it has ${input.length} steps, and the limit is ${RECIPE_LIMITS.steps}`);
  }
  const steps = Array.from(input, (step, index) => naming(stepLabel(index), () => parseStep(step)));
  if (steps.every(({ flows }) => flows.byDevice.size === 0)) throw invalid("no step names a controller");
  return steps;
}
