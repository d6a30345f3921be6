import { type Request, haveLikeReplies } from "../protocol/request";

/** An instrument that is always late answers the retry late too. This many time-outs cover both replies. */
const LOOKALIKE_TIMEOUTS = 4;

interface Hold {
  untilMs: number;
  unanswered: Request;
  lookalikesUntilMs: number;
}

/** Another read whose reply would have the same function and length. */
const looksAlike = (a: Request, b: Request) => a.kind === "read" && !a.pdu.equals(b.pdu) && haveLikeReplies(a, b);

/** RTU replies do not say which request they answer, so an address that may still answer late is left alone. */
export class Holds {
  private readonly byAddress = new Map<number, Hold>();

  /** `waitedMs` is how long the reply has been waited for already. */
  add(address: number, unanswered: Request, nowMs: number, timeoutMs: number, waitedMs: number): void {
    const untilMs = nowMs + 2 * timeoutMs - waitedMs;
    // A shortened wait is a search, which expects silence and acts on no single reply.
    const lookalikesUntilMs = waitedMs === timeoutMs ? nowMs + LOOKALIKE_TIMEOUTS * timeoutMs : untilMs;
    const earlier = this.byAddress.get(address);
    // No write's reply looks like a read's, so the doubt about an earlier read stands.
    const stands = unanswered.kind === "write" && earlier !== undefined && earlier.lookalikesUntilMs > untilMs;
    this.byAddress.set(address, stands ? { ...earlier, untilMs } : { untilMs, unanswered, lookalikesUntilMs });
  }

  untilMs(address: number, request?: Request): number {
    const hold = this.byAddress.get(address);
    if (!hold) return 0;
    return request && looksAlike(hold.unanswered, request) ? hold.lookalikesUntilMs : hold.untilMs;
  }
}
