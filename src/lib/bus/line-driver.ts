import type { Clock } from "../time/clock";
import { FlowmeterError } from "../errors";
import { wireTimeMs } from "../link/line-settings";
import type { OpenLink } from "../link/link";
import { Listeners } from "../async/listeners";
import { type Finding, type Framing, type FramingName, type Target, isAnswer } from "../protocol/framing";
import { newFraming } from "../protocol/framings";
import { type Request, describeRequest, isMirrored } from "../protocol/request";
import { otherModes } from "./advice";
import { Connection, type PortState } from "./connection";
import { Holds } from "./holds";
import { LONGEST_LEARNED_PAUSE_MS, LearnedPauses } from "./learned-pauses";
import { LineTrust } from "./line-trust";
import { LineWatch, type Verdict } from "./line-watch";
import { type Outcome, classify } from "./outcome";
import { OwedReplies } from "./owed-replies";
import { Pace, commonBeatOf } from "./pace";
import type { ExchangeOptions } from "./session";
import { type BusSettings, framingOf, isTcp } from "./settings";
import { CONTESTED, SharedLine, mayBeAnothers } from "./shared-line";
import { LoadMeter } from "./stats";
import { type Attempt, type Heard, Wire } from "./wire";

/** One transaction, as a monitor or a scan sees it. */
export interface Traffic {
  /** Epoch milliseconds at its end. */
  time: number;
  target: Target;
  request: Request;
  framing: FramingName;
  sent: Buffer;
  /** Every byte that came back, echo and noise included. */
  received: Buffer;
  finding: Finding;
  responseMs: number;
}

/** What one bus leaves to the next on the same line, across a deploy. */
export interface Handover {
  closed: Promise<void>;
  holds: Holds;
  trust: LineTrust;
  owed: OwedReplies;
}

export const firstHandover = (): Handover => ({
  closed: Promise.resolve(),
  holds: new Holds(),
  trust: new LineTrust(),
  owed: new OwedReplies(),
});

export interface DriverHandlers {
  onPort(port: PortState): void;
  onBytes(): void;
}

/** An attempt that is ready for the wire, with what is needed to judge its reply. */
interface Prepared extends Attempt {
  target: Target;
  request: Request;
  options: ExchangeOptions;
  framing: Framing;
  startedAtMs: number;
  /** The silence before the request, as far as it is known at the start. */
  gapMs: number;
  /** It listens on for a second master's reply. */
  isGuarded: boolean;
}

export interface Attempted {
  outcome: Outcome;
  received: Buffer;
  responseMs: number;
}

export const LAGGING = {
  kind: "unusable",
  problem: "the server sent the reply to the request before, so its replies lag",
  advice: "the connection is made anew; if this recurs, check the server's settings",
} as const satisfies Finding;

/** Makes single attempts over a connection, and remembers which addresses may still answer late. */
export class LineDriver {
  readonly traffic = new Listeners<Traffic>();
  readonly connection: Connection;
  readonly load: LoadMeter;
  private readonly wire: Wire;
  private readonly pace: Pace;
  private readonly watch: LineWatch;
  private readonly shared: SharedLine;
  private readonly pauses: LearnedPauses;
  private framing: Framing;

  constructor(
    private readonly settings: BusSettings,
    openLink: OpenLink,
    private readonly clock: Clock,
    private readonly handover: Handover,
    handlers: DriverHandlers,
  ) {
    const name = framingOf(settings);
    this.load = new LoadMeter(clock);
    this.pace = new Pace(commonBeatOf(clock), this.load);
    this.framing = newFraming(name, settings.echo);
    this.wire = new Wire(settings, clock, () => this.connection);
    this.watch = new LineWatch(name, isTcp(settings.transport), handover, clock);
    this.shared = new SharedLine(name, clock);
    this.pauses = new LearnedPauses(clock);
    const onData = (bytes: Buffer) => {
      handlers.onBytes();
      if (this.wire.receive(bytes)) return;
      this.watch.heardIdle(bytes);
      this.wire.reconsider();
    };
    const onState = (port: PortState) => {
      // It may be another adapter now, and someone else may have been talking a moment ago.
      if (port.state === "open")
        [this.framing, this.wire.lastByteAtMs] = [newFraming(name, settings.echo), clock.nowMs()];
      else if (port.state !== "opening") this.wire.abort(port.error);
      if ("error" in port) this.pace.leave();
      handlers.onPort(port);
    };
    const onHangUp = (error: FlowmeterError) => this.wire.abort(error);
    this.connection = new Connection(openLink, clock, { onData, onState, onHangUp }, handover.closed);
  }

  get canTellEchoFromAcknowledgement(): boolean {
    return this.framing.canTellEchoFromAcknowledgement;
  }

  get holds(): Holds {
    return this.handover.holds;
  }

  get trust(): LineTrust {
    return this.handover.trust;
  }

  shortenWait(timeoutMs: number): void {
    this.wire.shortenWait(timeoutMs);
  }

  /** A request that crosses a hang-up goes out on a new connection, unless it is a write that may have arrived. */
  async attempt(target: Target, request: Request, pauseMs: number, options: ExchangeOptions = {}): Promise<Attempted> {
    const { connection, settings } = this;
    const goesOutOnce = request.kind === "write" && options.retries === 0 && !options.isBlind;
    const canRedial = settings.transport === "rtu-tcp" || settings.transport === "modbus-tcp";
    for (let isSecond = false; ; isSecond = true) {
      if ("error" in connection.port) throw connection.port.error;
      // A server that got a frame in the wrong framing may read all that follows wrongly.
      if ((options.framing || this.watch.suspectsConnection) && canRedial) connection.hangUp();
      this.watch.suspectsConnection = false;
      if (!connection.isReady(goesOutOnce && isTcp(settings.transport))) await connection.getReady();
      const prepared = this.prepare(target, request, pauseMs, options);
      let heard: Heard;
      try {
        heard = await this.wire.transact(prepared);
      } catch (error) {
        this.load.addBusySince(prepared.startedAtMs);
        if (!(error instanceof FlowmeterError) || !error.facts.maybeDelivered) {
          if (isSecond || !isHangUp(error)) throw error;
          continue;
        }
        this.watch.leftOpen({ address: target.address, request, isHasty: false });
        if (isHangUp(error) && request.kind === "read" && !isSecond) continue;
        // A gateway's late reply would go to the old connection.
        if (this.framing.name !== "mbap") this.hold(target, request, options, 0);
        if (!isHangUp(error) || "error" in connection.port) throw error;
        const message = `no reply (${describeRequest(request)}): ${error.message}; ${otherModes(settings)}`;
        const outcome: Outcome = { kind: "missed", error: new FlowmeterError("PORT", message, error.facts) };
        return { outcome, received: Buffer.alloc(0), responseMs: 0 };
      }
      this.load.addBusySince(prepared.startedAtMs);
      const attempted = this.judge(prepared, heard);
      if (options.framing && canRedial) connection.hangUp();
      return attempted;
    }
  }

  private hold({ address }: Target, request: Request, { timeoutMs = 0 }: ExchangeOptions, waitedMs: number): void {
    this.holds.add(address, request, this.clock.nowMs(), Math.max(timeoutMs, this.settings.timeoutMs), waitedMs);
  }

  private prepare(target: Target, request: Request, devicePauseMs: number, options: ExchangeOptions): Prepared {
    const { settings, clock, watch, pauses } = this;
    const { timeoutMs = settings.timeoutMs, isBlind = false } = options;
    const { address } = target;
    const framing = options.framing ? newFraming(options.framing, settings.echo) : this.framing;
    const startedAtMs = clock.nowMs();
    const isGuarded = !options.framing && this.trust.hasSecondMaster(startedAtMs);
    let sentAtMs = startedAtMs;
    const plain = framing.begin(target, request, isBlind);
    const ownPauseMs = Math.max(devicePauseMs, pauses.pauseMsFor(address, isBlind));
    const gapMs = Math.max(startedAtMs - this.wire.lastByteAtMs, ownPauseMs);
    const transaction = isGuarded
      ? this.shared.guard(plain, address, request, { gapMs, sentAtMs: () => sentAtMs })
      : plain;
    const pauseMs = () => (watch.isOthersTurn ? Math.max(ownPauseMs, this.shared.othersTurnMs) : ownPauseMs);
    const beforeSend = () => {
      options.beforeSend?.();
      if (isGuarded) sentAtMs = clock.nowMs();
    };
    const mayWait = request.kind === "read" && !isGuarded && this.connection.canPause;
    const framesMs = wireTimeMs(settings, plain.frame.length + plain.longestReplyBytes);
    const beat = mayWait ? this.pace.beatFor(framesMs, startedAtMs) : undefined;
    return {
      target,
      request,
      options,
      framing,
      startedAtMs,
      gapMs,
      isGuarded,
      transaction,
      framesMs,
      pauseMs,
      timeoutMs,
      beat,
      beforeSend,
    };
  }

  private judge(prepared: Prepared, heard: Heard): Attempted {
    const { settings, clock, watch, pauses } = this;
    const { target, request, options, framing, isGuarded, transaction, startedAtMs, gapMs, timeoutMs } = prepared;
    const { address } = target;
    const isHasty = timeoutMs < settings.timeoutMs;
    const verdict = options.framing ? "plain" : watch.review({ address, request, isHasty }, transaction, heard);
    const hasSecondMaster = this.trust.hasSecondMaster(startedAtMs);
    if (verdict === "lags") this.connection.hangUp();
    if (verdict === "lags" && framing.name !== "mbap") heard.finding = LAGGING;
    // The second master has only just been noticed, so nobody listened on for a rival reply.
    const isUnguarded = hasSecondMaster && !isGuarded && !options.framing;
    if (isUnguarded && mayBeAnothers(heard.finding, request)) heard.finding = CONTESTED;
    if (options.isLagCheck && verdict !== "lags" && heard.finding.kind === "silence") watch.provedInStep();

    const followedAReply = pauses.hasHeardAReply && gapMs < LONGEST_LEARNED_PAUSE_MS;
    const sent = transaction.frame;
    let outcome = classify(heard, request, { settings, timeoutMs, sent, followedAReply, hasSecondMaster });
    if (outcome.kind !== "missed") pauses.answered(address, gapMs);
    else {
      this.hold(target, request, options, timeoutMs);
      if (outcome.error.code === "TIMEOUT" && !isHasty && !options.target) pauses.missed(address, gapMs);
    }
    // What answered may have been the adapter's echo or the gateway, with the instrument's own reply still to come.
    const mayBeEcho = options.isBlind && isMirrored(request) && !framing.canTellEchoFromAcknowledgement;
    if (isAnswer(heard.finding) && (mayBeEcho || outcome.kind === "missed"))
      this.handover.owed.add(address, request, clock.nowMs());
    if (request.kind === "read" && (hasSecondMaster || verdict !== "plain")) {
      outcome = withDoubt(outcome, heard.finding, verdict, hasSecondMaster);
      if (outcome.kind === "data") outcome.wasOverheard = watch.overheard.resembles(address, outcome.data);
      else if (heard.finding === CONTESTED)
        outcome.rivalry = this.shared.rivalryIn(heard.received, address, request, gapMs);
    }
    if (this.traffic.any) {
      this.traffic.emit({ time: clock.wallMs(), target, request, framing: framing.name, sent, ...heard });
    }
    return { outcome, received: heard.received, responseMs: heard.responseMs };
  }
}

const isHangUp = (error: unknown) => error instanceof FlowmeterError && error.facts.isHangUp === true;

function withDoubt(outcome: Outcome, finding: Finding, verdict: Verdict, hasSecondMaster: boolean): Outcome {
  if (verdict === "lags") return { ...outcome, doubt: "lag" };
  const isBelieved = outcome.kind === "data" || outcome.kind === "refused";
  if (hasSecondMaster) return isBelieved || finding === CONTESTED ? { ...outcome, doubt: "second master" } : outcome;
  return isBelieved && verdict === "may lag" ? { ...outcome, doubt: "lag" } : outcome;
}
