import { type Problem, problemOf } from "../shared/advice";
import type { Device } from "../shared/device";
import type { Message } from "../shared/flow";

export type Valve = { id: string; name: string; simulated: boolean } & (
  { state: "closing" | "closed" | "read-only" } | { state: "unconfirmed"; problem: Problem }
);

/** One press of "Close all". A valve counts as closed only once its own answer says so. */
export interface Closing {
  id: string;
  time: number;
  valves: Valve[];
  /** What went wrong with the request as a whole. */
  problem?: Problem;
}

export function startClosing(devices: Device[], id: string, time: number): Closing {
  const valves = devices
    .filter(({ valve }) => valve !== null)
    .map(({ id, name, simulated, can }): Valve => ({
      id,
      name,
      simulated,
      state: can.close ? "closing" : "read-only",
    }));
  return { id, time, valves };
}

/** `devices` names a valve that the page did not know as one, such as a device with wrong settings. */
export function withAnswer(closing: Closing, answer: Message, devices: Device[]): Closing {
  const { device: id, error, payload } = answer;
  if (answer.closing !== closing.id) return closing;
  if (typeof id !== "string") return error ? withFailure(closing, error) : closing;
  const { name = id, simulated = false } = [...closing.valves, ...devices].find((one) => one.id === id) ?? {};
  const isClosed = !error && (payload as { applied?: unknown } | undefined)?.applied === 0;
  const valve: Valve = isClosed
    ? { id, name, simulated, state: "closed" }
    : { id, name, simulated, state: "unconfirmed", problem: problemOf(error ?? { code: "BUSY" }) };
  const isListed = closing.valves.some((one) => one.id === id);
  const valves = isListed ? closing.valves.map((one) => (one.id === id ? valve : one)) : [...closing.valves, valve];
  return { ...closing, valves };
}

/** Ends the wait for every valve that has not answered. */
export function withSilence(closing: Closing, problem: Problem = { code: "NO_ANSWER", message: "" }): Closing {
  const giveUp = (valve: Valve): Valve =>
    valve.state === "closing" ? { ...valve, state: "unconfirmed", problem } : valve;
  return { ...closing, valves: closing.valves.map(giveUp) };
}

export function withFailure(closing: Closing, error: unknown): Closing {
  const problem = problemOf(error);
  return { ...withSilence(closing, problem), problem };
}

export function tally({ valves }: Closing) {
  const count = (state: Valve["state"]) => valves.filter((valve) => valve.state === state).length;
  return { closed: count("closed"), waiting: count("closing"), doubtful: count("unconfirmed"), all: valves.length };
}
