import type { Clock } from "../time/clock";
import { FlowmeterError, asFlowmeterError, hasCode } from "../errors";
import type { FramingName, Target } from "../protocol/framing";
import { type Request, SERVER_DEVICE_BUSY, isMirrored } from "../protocol/request";
import { confirm, unlikeRead } from "./confirm";
import type { LineTrust } from "./line-trust";
import type { Outcome } from "./outcome";
import type { Device } from "./station";

export interface ExchangeOptions {
  /** Default: the bus's. 0 for a write that must not repeat. */
  retries?: number;
  /** Default: the bus's. */
  timeoutMs?: number;
  /** Ask another address, or in another CRC order. The device's health is not affected. */
  target?: Target;
  /** Runs just before each attempt goes out, and throws if it no longer should. */
  beforeSend?: () => void;
  /** A write that must not wait for a read to show whether the adapter echoes. */
  isBlind?: boolean;
  /** Ask in another framing than the bus's, to find out which one is spoken. */
  framing?: FramingName;
  /** A read that is sent only to see whose reply it draws. */
  isLagCheck?: boolean;
}

/** The waits after each reply that says "busy". They are not counted as retries. */
const BUSY_WAITS_MS = [50, 100, 200, 400, 800];

/** What the bus lends to one running job. */
export interface SessionHost {
  retries: number;
  clock: Clock;
  trust: LineTrust;
  contact(): number;
  canTellEchoFromAcknowledgement(): boolean;
  /** True where a retry after silence would keep more useful work waiting. */
  shouldMakeWay(): boolean;
  signal: AbortSignal | undefined;
  yieldUntil(timeMs: number): Promise<void>;
  park(): void;
  /** Waits for a turn and makes one attempt. */
  attempt(request: Request, options: ExchangeOptions): Promise<Outcome>;
}

/** A job's use of the line. A job must await nothing else: until it does, the line stands still. */
export class Session {
  constructor(
    private readonly device: Device,
    private readonly host: SessionHost,
  ) {}

  get retries(): number {
    return this.host.retries;
  }

  /** Changes whenever the device may have been off or swapped. */
  get contact(): number {
    return this.host.contact() + this.upsets;
  }

  /** Changes whenever replies that were believed may have been to other requests. */
  get upsets(): number {
    return this.host.trust.upsets;
  }

  /** Set while the line has a second master, or its replies have lagged. */
  get lineWarning(): string | undefined {
    return this.host.trust.warning(this.host.clock.nowMs());
  }

  /** Other devices have the line meanwhile. */
  wait(delayMs: number): Promise<void> {
    return this.host.yieldUntil(this.host.clock.nowMs() + delayMs);
  }

  /** Reads and set-points have this device too. Another command does not. */
  standAside(delayMs: number): Promise<void> {
    this.host.park();
    return this.wait(delayMs);
  }

  /** Whether the job's node is stopping. */
  get isStopping(): boolean {
    return this.host.signal?.aborted ?? false;
  }

  /** Gives a read's data, or an empty buffer for an acknowledged write. */
  async exchange(request: Request, options: ExchangeOptions = {}): Promise<Buffer> {
    if (request.kind === "write" && this.device.readOnly) throw readOnlyError();
    let earlier: FlowmeterError | undefined;
    let retriesLeft = options.retries ?? this.host.retries;
    let busyWaitsMs: readonly number[] = retriesLeft > 0 ? BUSY_WAITS_MS : [];
    for (let waitMs: number | undefined; ;) {
      let outcome: Outcome;
      try {
        if (waitMs !== undefined) await this.wait(waitMs);
        const mayMeetEcho = isMirrored(request) && !this.host.canTellEchoFromAcknowledgement();
        outcome = await (mayMeetEcho ? this.attemptBesideEcho(request, options) : this.host.attempt(request, options));
        if (outcome.doubt) outcome = await this.confirm(outcome, request, options);
      } catch (caught) {
        const error = asFlowmeterError(caught);
        // "Never sent" would be untrue once an earlier attempt has gone out.
        throw error.facts.maybeDelivered ? error : (earlier ?? error);
      }
      if (outcome.kind === "data") return outcome.data;
      const error = earlier?.facts.maybeDelivered ? outcome.error.with({ maybeDelivered: true }) : outcome.error;
      const isBusy = error.facts.exceptionCode === SERVER_DEVICE_BUSY;
      waitMs = undefined;
      if (isBusy) [waitMs, ...busyWaitsMs] = busyWaitsMs;
      const isSpent = isBusy ? waitMs === undefined : retriesLeft-- === 0;
      const makesWay = outcome.kind === "missed" && this.host.shouldMakeWay();
      if (outcome.kind === "refused" || isSpent || makesWay) throw error;
      earlier = error;
    }
  }

  private confirm(outcome: Outcome, request: Request, options: ExchangeOptions): Promise<Outcome> {
    const checking = { ...options, target: options.target ?? this.device, isLagCheck: true };
    return confirm(outcome, {
      askAgain: () => this.host.attempt(request, options),
      askUnlike: () => this.host.attempt(unlikeRead(request, this.device.probe), checking),
    });
  }

  /** For a write whose acknowledgement would look like an echo, while it is not known whether the adapter echoes. */
  private async attemptBesideEcho(request: Request, options: ExchangeOptions): Promise<Outcome> {
    if (!options.isBlind) await this.findOutAboutEcho();
    const outcome = await this.host.attempt(request, options);
    if (!options.isBlind || outcome.kind !== "data") return outcome;
    // So that the next such write can be judged.
    await this.exchange(this.device.probe, { retries: 0 }).catch(() => undefined);
    const message = "its acknowledgement could not be told from an echo of the adapter";
    return { kind: "again", error: new FlowmeterError("BAD_REPLY", message, { maybeDelivered: true }) };
  }

  /** A read's echo cannot pass for its reply, so one read shows whether the adapter echoes. */
  private async findOutAboutEcho(): Promise<void> {
    try {
      await this.exchange(this.device.probe);
    } catch (error) {
      if (!hasCode(error, "EXCEPTION")) throw asFlowmeterError(error).with({ maybeDelivered: false });
    }
  }
}

export function readOnlyError(): FlowmeterError {
  return new FlowmeterError("UNSUPPORTED", "it is marked read-only, so nothing was written; see the device's settings");
}
