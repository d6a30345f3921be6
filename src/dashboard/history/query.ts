import { type Ref, computed, shallowRef, watch } from "vue";
import { type Problem, problemOf } from "../shared/advice";
import type { Device } from "../shared/device";
import type { Flow } from "../shared/flow";
import { stopwatch, useRepeat } from "../shared/polling";

export interface Query {
  command: "trend" | "consumption";
  payload: Record<string, unknown>;
}

export interface Answer<Row> {
  rows: Row[];
  from: number;
  to: number;
  timeZone: string;
  warnings: string[];
}

export interface Asked<Row> {
  /** Undefined until the present queries are answered, so that no figure stands under another's heading. */
  answer: Readonly<Ref<Answer<Row> | undefined>>;
  problem: Readonly<Ref<Problem | undefined>>;
}

const RETRY_MS = 3000;
/** A large answer is renewed less often. */
const RENEW_MS_PER_ROW = 10;

async function askAll<Row>(flow: Flow, queries: Query[]): Promise<Answer<Row> | undefined> {
  const answers = await Promise.all(queries.map((query) => flow.ask<Row[]>({ ...query })));
  const facts = answers.map(({ history }) => history as Omit<Answer<Row>, "rows">);
  const [rows, warnings] = [answers.flatMap(({ payload }) => payload), facts.flatMap((one) => one.warnings)];
  return facts[0] && { ...facts[0], rows, warnings };
}

/** The rows of some queries over one span. They are asked again when they change, and every `renewMs`. */
export function useHistory<Row>(flow: Flow, queries: () => Query[], renewMs: () => number): Asked<Row> {
  const key = computed(() => JSON.stringify(queries()));
  const [answer, problem] = [shallowRef<Answer<Row>>(), shallowRef<Problem>()];
  let sinceAsked = () => Infinity;
  const forget = () => {
    answer.value = problem.value = undefined;
    sinceAsked = () => Infinity;
  };
  watch(key, forget, { flush: "sync" });

  function isDue(): boolean {
    const isLasting = problem.value?.code === "OUT_OF_RANGE" || problem.value?.code === "INVALID_INPUT";
    if (problem.value) return !isLasting && sinceAsked() >= RETRY_MS;
    return sinceAsked() >= Math.max(renewMs(), (answer.value?.rows.length ?? 0) * RENEW_MS_PER_ROW);
  }

  async function askIfDue() {
    if (!isDue()) return;
    const asked = key.value;
    sinceAsked = stopwatch();
    try {
      const found = await askAll<Row>(flow, queries());
      if (asked === key.value) [answer.value, problem.value] = [found, undefined];
    } catch (error) {
      if (asked === key.value) problem.value = problemOf(error);
    }
  }
  useRepeat(askIfDue, () => 0);
  // The page's frame tells of a lost contact.
  return { answer, problem: computed(() => (problem.value?.code === "NO_CONTACT" ? undefined : problem.value)) };
}

/**
 * One query for the real devices and one for the simulated ones, since the two may have the same names. It is no fault
 * that a device has nothing stored: it may be new, or have no such field.
 */
export function queriesFor(devices: Device[], { command, payload }: Query): Query[] {
  return [false, true].flatMap((simulated) => {
    const meters = devices.filter((device) => device.simulated === simulated).map(({ name }) => name);
    return meters.length > 0 ? [{ command, payload: { ...payload, meters, simulated, ignoreUnknown: true } }] : [];
  });
}

/** Running periods too, and a renamed meter's under one name. */
export const CONSUMPTION = { open: true, presentNames: true };

export const rowsOf = <Row extends { meter: string; simulated?: boolean }>(
  rows: Row[],
  device: Pick<Device, "name" | "simulated">,
) => rows.filter(({ meter, simulated = false }) => meter === device.name && simulated === device.simulated);
