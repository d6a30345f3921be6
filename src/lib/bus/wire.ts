import { Alarm } from "../time/alarm";
import type { Beat } from "../time/beat";
import type { Cancel, Clock } from "../time/clock";
import type { FlowmeterError } from "../errors";
import { silenceMs, wireTimeMs } from "../link/line-settings";
import { type Finding, type Transaction, isAnswer } from "../protocol/framing";
import type { Connection } from "./connection";
import type { BusSettings } from "./settings";
import { waitForSilence } from "./silence";

/** USB adapters hand bytes over every 16 ms, and a UART in blocks of up to 16. */
const DELIVERY_GAP_MS = 25;
const DELIVERY_BLOCK_BYTES = 16;
/** Below the gap, so that gathered bytes are never taken for a pause. */
const LONGEST_GATHER_MS = 20;
/** Gathering ends this early, so that a late timer does not delay a reply's last byte. */
const GATHER_MARGIN_MS = 2;
/** On a beat, the link rests until the whole reply can be there, or for this long. An exception waits with it. */
const LONGEST_REST_MS = 50;
/** Room for an echo, another device's longest frame and ours. Endless noise keeps only its tail. */
const MAX_RECEIVED_BYTES = 800;
const NOTHING: Buffer = Buffer.alloc(0);

export interface Attempt {
  transaction: Transaction;
  /** How long the request and its longest reply take on the wire. */
  framesMs: number;
  pauseMs(): number;
  timeoutMs: number;
  /** With one, the request goes out and the reply is collected on its beats. */
  beat: Beat | undefined;
  /** Runs at the last moment before sending, and may throw to stop it. */
  beforeSend(): void;
}

export interface Heard {
  finding: Finding;
  received: Buffer;
  /** From sending to the last byte received. */
  responseMs: number;
}

interface Listening {
  onData?(bytes: Buffer): void;
  reconsider?(): void;
  reject(error: FlowmeterError): void;
  shortenWait(timeoutMs: number): void;
}

/** Times one transaction on the line: the silence before it, the request, and the wait for its reply. */
export class Wire {
  lastByteAtMs: number;
  private current: Listening | undefined;
  private alarm: Alarm | undefined;
  private cancelWait: Cancel | undefined;
  private cancelRest: Cancel | undefined;
  private readonly silenceMs: number;
  private readonly settleMs: number;

  constructor(
    private readonly settings: BusSettings,
    private readonly clock: Clock,
    private readonly connection: () => Pick<Connection, "write" | "canPause" | "pause" | "resume">,
  ) {
    // A gateway keeps the silence on its own serial side.
    this.silenceMs = settings.transport === "modbus-tcp" ? 0 : silenceMs(settings);
    this.settleMs = DELIVERY_GAP_MS + wireTimeMs(settings, DELIVERY_BLOCK_BYTES);
    this.lastByteAtMs = clock.nowMs();
  }

  /** False where no request is waiting for these bytes. */
  receive(bytes: Buffer): boolean {
    this.lastByteAtMs = this.clock.nowMs();
    const listening = this.current;
    listening?.onData?.(bytes);
    return listening?.onData !== undefined;
  }

  /** The pause that a waiting request needs has changed. */
  reconsider(): void {
    this.current?.reconsider?.();
  }

  /** Gives the transaction under way no more than this time-out. */
  shortenWait(timeoutMs: number): void {
    this.current?.shortenWait(timeoutMs);
  }

  abort(error: FlowmeterError): void {
    this.current?.reject(error);
  }

  /** Rejects where the link is lost or the request is never sent. */
  transact(attempt: Attempt): Promise<Heard> {
    return new Promise<Heard>((resolve, reject) => {
      const fail = (error: unknown) => {
        this.stopListening();
        reject(error);
      };
      let { timeoutMs } = attempt;
      const shortenWait = (shorterMs: number) => (timeoutMs = Math.min(timeoutMs, shorterMs));
      const giveUpAtMs = this.clock.nowMs() + attempt.pauseMs() + this.settings.timeoutMs;
      const send = () => {
        try {
          attempt.beforeSend();
          this.listen(attempt, timeoutMs, resolve, (error) => fail(error.with({ maybeDelivered: true })));
          this.connection().write(attempt.transaction.frame);
        } catch (error) {
          fail(error);
        }
      };
      const silentAtMs = () => this.lastByteAtMs + Math.max(this.silenceMs, attempt.pauseMs());
      const reconsider = () => {
        this.cancelWait?.();
        this.cancelWait = waitForSilence(this.clock, {
          silentAtMs,
          giveUpAtMs,
          beat: attempt.beat,
          onSilent: send,
          onNeverSilent: fail,
        });
      };
      this.current = { reject: fail, shortenWait, reconsider };
      reconsider();
    });
  }

  private stopListening(): void {
    this.cancelWait?.();
    this.alarm?.cancel();
    this.current = undefined;
    if (this.cancelRest) this.endRest();
  }

  /** Nothing that arrives before this time is urgent. */
  private restUntil(timeMs: number, beat: Beat | undefined): void {
    const connection = this.connection();
    if (!connection.canPause || timeMs - this.clock.nowMs() < 1) return;
    connection.pause();
    this.cancelRest?.();
    this.cancelRest = (beat ?? this.clock).at(timeMs, () => this.endRest());
  }

  private endRest(): void {
    this.cancelRest?.();
    this.cancelRest = undefined;
    this.connection().resume();
  }

  private listen(
    { transaction, framesMs, beat }: Attempt,
    timeoutMs: number,
    resolve: (heard: Heard) => void,
    reject: Listening["reject"],
  ) {
    const sentAtMs = this.clock.nowMs();
    let deadlineMs = sentAtMs + framesMs + timeoutMs;
    let extended = false;
    let received = NOTHING;

    const finish = (finding: Finding) => {
      this.stopListening();
      resolve({ finding, received, responseMs: this.lastByteAtMs - sentAtMs });
    };
    const wakeAt = (timeMs: number) => alarm.set(Math.min(timeMs, deadlineMs));
    const alarm = (this.alarm = new Alarm(this.clock, () => {
      // What came during a rest has not been seen yet.
      if (this.cancelRest) {
        wakeAt(this.clock.nowMs() + DELIVERY_GAP_MS);
        return this.endRest();
      }
      const nowMs = this.clock.nowMs();
      if (!extended && nowMs > deadlineMs + DELIVERY_GAP_MS) {
        // The process was stalled, and timers run before input: the reply may be waiting unread.
        extended = true;
        deadlineMs = nowMs + this.settleMs;
        return wakeAt(deadlineMs);
      }
      const finding = transaction.inspect(received, true);
      if (isAnswer(finding) || finding.kind === "damaged" || nowMs >= deadlineMs) finish(finding);
      else wakeAt(deadlineMs);
    }));

    this.current = {
      // A far end may hang up while its reply is still being weighed.
      reject: (error) => {
        const finding = transaction.inspect(received, true);
        return isAnswer(finding) && error.facts.isHangUp ? finish(finding) : reject(error);
      },
      shortenWait: (shorterMs) => {
        deadlineMs = Math.min(deadlineMs, Math.max(sentAtMs + framesMs + shorterMs, this.lastByteAtMs + this.settleMs));
        wakeAt(received.length > 0 ? this.lastByteAtMs + this.settleMs : deadlineMs);
      },
      onData: (bytes) => {
        received = received.length === 0 ? bytes : Buffer.concat([received, bytes]);
        if (received.length > MAX_RECEIVED_BYTES) received = received.subarray(-MAX_RECEIVED_BYTES);
        const finding = transaction.inspect(received, false);
        if (isAnswer(finding)) return finish(finding);
        wakeAt(this.lastByteAtMs + (transaction.quietAfterMs ?? this.settleMs));
        const restOfReplyMs = wireTimeMs(this.settings, transaction.longestReplyBytes - received.length);
        // A rest ends before the time-out, since a link may need a moment to hand its bytes over.
        const leftMs = deadlineMs - this.lastByteAtMs - GATHER_MARGIN_MS - (beat?.periodMs ?? 0);
        const calmMs = Math.min(restOfReplyMs - (beat ? 0 : GATHER_MARGIN_MS), leftMs);
        this.restUntil(this.lastByteAtMs + Math.min(calmMs, LONGEST_GATHER_MS), beat);
      },
    };
    if (!beat) return wakeAt(deadlineMs);
    // The whole reply is nearly always there after the rest, and then needs no timer for its time-out.
    const listening = this.current;
    this.connection().pause();
    this.cancelRest = beat.at(sentAtMs + Math.min(framesMs + this.silenceMs, LONGEST_REST_MS), () => {
      this.endRest();
      if (this.current === listening && received.length === 0) wakeAt(deadlineMs);
    });
  }
}
