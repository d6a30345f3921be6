import { FlowmeterError } from "../errors";
import {
  READ_HOLDING_REGISTERS,
  READ_INPUT_REGISTERS,
  type Request,
  haveLikeReplies,
  readRequest,
} from "../protocol/request";
import type { Outcome } from "./outcome";
import { CONTESTED } from "./shared-line";
import { Votes } from "./votes";

const MOST_ASKINGS = 16;

const UNCHECKED = "its reply could not be told from a late one to an earlier request; try a longer timeoutMs";

const unconfirmed = (message: string): Outcome => ({
  kind: "again",
  error: new FlowmeterError("BAD_REPLY", message, { maybeDelivered: true }),
});

/** Asks again until the reply to a read is borne out by another, since one alone may have been a second master's. */
async function confirmByAskingAgain(first: Outcome, ask: () => Promise<Outcome>): Promise<Outcome> {
  const votes = new Votes();
  const refusals = new Set<number | undefined>();
  for (let outcome = first, asked = 1; ; outcome = await ask(), asked++) {
    if (outcome.doubt !== "second master") return outcome;
    if (outcome.rivalry) votes.addRivalry(outcome.rivalry);
    if (outcome.kind === "data") {
      const agreed = votes.add(outcome.data, outcome.wasOverheard ?? false);
      if (agreed) return { kind: "data", data: agreed };
    } else if (outcome.kind === "refused") {
      if (refusals.has(outcome.error.facts.exceptionCode)) return outcome;
      refusals.add(outcome.error.facts.exceptionCode);
    }
    if (asked === MOST_ASKINGS) return unconfirmed(`${CONTESTED.problem}; ${CONTESTED.advice}`);
  }
}

export interface Asker {
  askAgain: () => Promise<Outcome>;
  /** Sends `unlikeRead`. */
  askUnlike: () => Promise<Outcome>;
}

/** A reply that may be the previous request's stands only if a different request then gets its own. */
async function confirmInStep(first: Outcome, { askAgain, askUnlike }: Asker): Promise<Outcome> {
  const check = await askUnlike();
  // Silence is no lag, since a reply that was held back would have come.
  const isSilence = check.kind === "missed" && check.error.code === "TIMEOUT";
  if (check.doubt === undefined && (check.kind === "data" || isSilence)) return first;
  if (check.doubt !== "second master" && (check.kind === "missed" || check.kind === "again")) return check;
  // An exception fits any request. If it was the previous one's, the reply to the check comes next.
  const again = await askAgain();
  return again.kind === "data" && again.doubt === "lag" ? unconfirmed(UNCHECKED) : again;
}

/** What a read amounts to whose first reply may have been to another request. */
export async function confirm(first: Outcome, asker: Asker): Promise<Outcome> {
  let outcome = first;
  // Lag is cured by a new connection, so the read gets one more try there.
  for (let tries = 2; outcome.doubt === "lag" && tries > 0; tries--) {
    if (outcome.kind !== "missed") outcome = await confirmInStep(outcome, asker);
    if (outcome.kind !== "missed" || outcome.doubt !== "lag" || tries === 1) break;
    outcome = await asker.askAgain();
  }
  return confirmByAskingAgain(outcome, asker.askAgain);
}

/** A harmless read whose reply cannot pass for this request's. Whatever it draws, it shows whether replies lag. */
export function unlikeRead(request: Request, probe: Request): Request {
  if (probe.kind === "write" || !haveLikeReplies(request, probe)) return probe;
  const [fn, address, count] = [probe.pdu.readUInt8(0), probe.pdu.readUInt16BE(1), probe.pdu.readUInt16BE(3)];
  if (fn !== READ_HOLDING_REGISTERS && fn !== READ_INPUT_REGISTERS)
    return readRequest(READ_HOLDING_REGISTERS, address, 1, 2);
  const otherCount = count > 1 ? count - 1 : 2;
  return readRequest(fn, address, otherCount, ((probe.byteCounts[0] ?? 0) / count) * otherCount);
}
