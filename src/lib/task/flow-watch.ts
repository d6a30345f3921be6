import { TOTAL_DELAY_SECONDS } from "../counter/flow";
import { BLIND_MS, type Checkpoint, type Sample, Tally, type TallyRange } from "../counter/tally";
import { type Cancel, type Clock, sleep } from "../time/clock";
import { startPolling } from "../time/poller";
import type { Claim } from "../valve/claim";
import { TRYING_AT_A_STOP_MS } from "../valve/retry";
import { Waiter } from "../time/waiter";

/** A controller that answers is not lost just because others hold the line, but no task steers blind for longer. */
const LONGEST_WAIT_FOR_THE_LINE_MS = 15_000;
const LONGEST_SETTLING_MS = { usual: 15_000, atStop: 3000 };
const MOST_SAMPLES_AFTER_A_CRASH = 25;

/** How one controller's flow is read. */
export interface FlowSource<S extends Sample> {
  clock: Clock;
  /** Aborted when the task has only the time of a stop left. */
  stopping: AbortSignal;
  intervalMs: number;
  read: (signal: AbortSignal) => Promise<S>;
}

export type Rest = "at rest" | "flowing" | "unknown";

/** Reads and counts one controller's flow for as long as a task holds its valve. */
export class FlowWatch<S extends Sample> {
  readonly tally: Tally;
  private failedReadsInARow = 0;
  /** Whether the total bore the figure out at the last reading. */
  private isTotalTrusted: boolean;
  private stoppedAtMs: number | undefined;
  private readonly waiter: Waiter;

  constructor(
    private readonly source: FlowSource<S>,
    private readonly valve: Claim,
    public latest: S,
    range: TallyRange,
  ) {
    this.tally = new Tally(latest, this.moment(), range);
    this.isTotalTrusted = this.tally.agrees;
    this.waiter = new Waiter(source.clock);
  }

  /** From this, the total can tell what passed while nothing was read. */
  get checkpoint(): Checkpoint | undefined {
    return this.isTotalTrusted ? this.tally.checkpoint : undefined;
  }

  get isContactLost(): boolean {
    const blindMs = this.source.clock.nowMs() - this.tally.latestAt.nowMs;
    const waitsForLine = this.valve.isAnswering && this.failedReadsInARow <= 1;
    return blindMs > (waitsForLine ? LONGEST_WAIT_FOR_THE_LINE_MS : BLIND_MS);
  }

  start(isShut: () => boolean, onSample: () => void): Cancel {
    const { clock, intervalMs, read } = this.source;
    const ended = new AbortController();
    const stopPolling = startPolling(clock, intervalMs, async () => {
      // A reading that fails is missed, and the task acts when too many are.
      const sample = await read(ended.signal).catch(() => undefined);
      this.failedReadsInARow = sample ? 0 : this.failedReadsInARow + 1;
      if (!sample) return;
      this.latest = sample;
      this.tally.add(sample, this.moment(), isShut() ? "shut" : "open");
      this.isTotalTrusted = this.tally.agrees;
      this.waiter.wake();
      onSample();
    });
    return () => {
      stopPolling();
      ended.abort();
    };
  }

  /** Node-RED's time for stopping runs from now. */
  noteStop(): void {
    this.stoppedAtMs ??= this.source.clock.nowMs();
    this.waiter.wake();
  }

  /** Counts what still passes after the close. A closed valve that passes more than `leakRate` is leaking. */
  async dieAway(leakRate: number): Promise<Rest> {
    const { tally } = this;
    const { clock, stopping, intervalMs } = this.source;
    const closedAtMs = clock.nowMs();
    const isFresh = () => tally.latestAt.nowMs > closedAtMs && clock.nowMs() - tally.latestAt.nowMs <= BLIND_MS;
    const hasTime = () =>
      clock.nowMs() - closedAtMs < LONGEST_SETTLING_MS[stopping.aborted ? "atStop" : "usual"] &&
      clock.nowMs() < (this.stoppedAtMs ?? Infinity) + TRYING_AT_A_STOP_MS;
    while (hasTime()) {
      if (isFresh() && tally.isAtRest) return "at rest";
      await this.waiter.wait(intervalMs);
    }
    if (!isFresh()) return "unknown";
    return tally.rate > leakRate ? "flowing" : "at rest";
  }

  private moment() {
    const { clock } = this.source;
    return { nowMs: clock.nowMs(), wallMs: clock.wallMs() };
  }
}

/** After a crash the sensor's zero offset is not known, so the flow has died away when it has stopped falling. */
export async function sampleAtRest<S extends Sample>(source: FlowSource<S>): Promise<S | undefined> {
  const { clock, stopping, intervalMs, read } = source;
  let last: S | undefined;
  let fellAtMs = clock.nowMs();
  for (let look = 0; look < MOST_SAMPLES_AFTER_A_CRASH && !stopping.aborted; look++) {
    if (look > 0) await sleep(clock, intervalMs);
    const sample = await read(stopping).catch(() => undefined);
    if (!sample) continue;
    if (!last || sample.rate < last.rate) fellAtMs = clock.nowMs();
    last = sample;
    if (clock.nowMs() - fellAtMs > TOTAL_DELAY_SECONDS * 1000) break;
  }
  return last;
}
