import type { Tally } from "../counter/tally";
import { type FlowmeterError, asFlowmeterError, hasCode } from "../errors";
import { reasonOfFailedWrite } from "../task/endings";
import { FlowWatch } from "../task/flow-watch";
import type { FlowSample } from "../task/sample";
import type { ReadyTask, TaskEnd } from "../task/task";
import { Waiter } from "../time/waiter";
import { type DoseContext, SAMPLE_MS, flowSource } from "./context";
import type { Mark } from "./memory";
import type { Plan, Stage } from "./plan";
import { type DoseState, ENDINGS, type Figures, type Reason } from "./report";
import { DOSE_DEFAULTS, type DoseSettings } from "./settings";

const CHECKPOINT_MS = 60_000;
/** A flow under this share of its set-point is no flow. */
const NO_FLOW_SHARE = 0.05;

type Phase = "starting" | "running" | "finishing" | "paused" | "closing";

/** One dose, from its first set-point until the flow has died away. */
export class DoseRun implements ReadyTask<Figures, Mark> {
  refusal: FlowmeterError | undefined;
  private settling: Promise<unknown> | undefined;
  private phase: Phase = "starting";
  private reason: Reason | undefined;
  private readonly watch: FlowWatch<FlowSample>;
  private readonly tally: Tally;
  private readonly waiter: Waiter;
  private openMs = 0;
  private openSinceMs: number | undefined;
  private flowedAtMs = 0;
  private saved = { atMs: 0, withCount: false };
  private isClosed = false;

  constructor(
    private readonly context: DoseContext,
    private readonly plan: Plan,
    private readonly settings: DoseSettings,
    first: FlowSample,
  ) {
    const { unit, fast, fullScaleRate } = plan;
    this.watch = new FlowWatch(flowSource(context, unit), context.valve, first, {
      unit,
      topRate: fast.rate,
      fullScaleRate,
    });
    this.tally = this.watch.tally;
    this.waiter = new Waiter(context.clock);
  }

  get state(): DoseState {
    return this.phase;
  }

  figures(state: DoseState = this.phase): Figures {
    const { reason, tally, elapsedMs } = this;
    const [{ target, unit }, { flow, flowUnit }] = [this.plan, this.watch.latest];
    const { delivered, isEstimate: estimated } = tally;
    return { state, reason, target, unit, delivered, flow, flowUnit, elapsedMs, estimated };
  }

  mark(valve: Mark["valve"] = "open"): Mark {
    const { reason, tally, elapsedMs } = this;
    const [{ target, unit }, { nodeId }] = [this.plan, this.context];
    const measured = { delivered: tally.delivered, estimated: tally.isEstimate };
    const checkpoint = valve === "open" ? this.watch.checkpoint : undefined;
    return { nodeId, target, unit, elapsedMs, ...measured, ...checkpoint, reason, valve };
  }

  end(reason: Reason): void {
    this.reason ??= reason;
    if (reason === "stopped") this.watch.noteStop();
    void this.context.valve.closeForGood();
    this.wake();
  }

  wake(): void {
    this.waiter.wake();
  }

  get isSettling(): boolean {
    return this.settling !== undefined;
  }

  /** The mark must be on the disk first. */
  async run(): Promise<TaskEnd<Figures, Mark>> {
    const { clock, valve, memory, stopping } = this.context;
    const isShut = () => this.phase === "paused" || this.isClosed;
    const stopSampling = this.watch.start(isShut, () => this.wake());
    try {
      const reason = await this.steer().catch((error: unknown) => this.failed(error));
      this.reason ??= reason;
      const wasNeverOpened = this.phase === "starting" && hasCode(this.refusal, "UNSUPPORTED", "OUT_OF_RANGE");
      const atClose = { delivered: this.tally.deliveredAt(clock.nowMs()), rate: this.tally.rate };
      const closing = wasNeverOpened || valve.closeForGood();
      this.enter("closing");
      const isClosed = (this.isClosed = await closing);
      const rest = isClosed && !wasNeverOpened ? await this.watch.dieAway(this.plan.leakRate) : "unknown";
      if (rest === "flowing" && !stopping.aborted) this.reason = "still-flowing";
      // A stop leaves too little time to tell a slow valve from one that leaks.
      if (rest === "flowing" && this.reason === "delivered") this.reason = "stopped";
      if (rest === "unknown" && !wasNeverOpened) this.tally.lose();
      if (this.reason === "delivered" && rest === "at rest" && !this.tally.wasBlind && atClose.rate > 0) {
        memory.learn(((this.tally.delivered - atClose.delivered) / atClose.rate) * 1000);
      }
      if (this.reason === "delivered") this.reason = this.verdict(rest !== "unknown");
      const isSeenToEnd = wasNeverOpened || rest !== "unknown";
      return { result: this.figures(ENDINGS[this.reason]), mark: this.mark(isSeenToEnd ? "closed" : "open") };
    } finally {
      stopSampling();
    }
  }

  private get elapsedMs(): number {
    return this.openMs + (this.openSinceMs === undefined ? 0 : this.context.clock.nowMs() - this.openSinceMs);
  }

  private async steer(): Promise<Reason> {
    const { plan, tally, settings } = this;
    const { clock, valve, memory } = this.context;
    const lagMs = settings.learn ? memory.lagMs : 0;
    while (this.reason === undefined) {
      if (this.context.wantsPause()) {
        if (this.phase === "paused") await this.waiter.wait(CHECKPOINT_MS);
        else await valve.close().then(() => this.enter("paused"));
        continue;
      }
      const nowMs = clock.nowMs();
      const { rate } = tally;
      const left = plan.target - tally.deliveredAt(nowMs) - (Math.max(rate, 0) * lagMs) / 1000;
      if (this.watch.isContactLost) return "contact-lost";
      if (left <= plan.target * 1e-6) return "delivered";
      if (this.elapsedMs >= plan.timeLimitMs) return "time-limit";

      const isSlow = left <= plan.slowAmount || this.phase === "finishing";
      const [phase, stage]: [Phase, Stage] = isSlow ? ["finishing", plan.slow] : ["running", plan.fast];
      if (phase !== this.phase) {
        if (this.openSinceMs === undefined) this.flowedAtMs = nowMs;
        await this.open(stage);
        this.enter(phase);
        continue;
      }
      if (rate >= stage.rate * NO_FLOW_SHARE) this.flowedAtMs = nowMs;
      if (settings.noFlowMs > 0 && nowMs - this.flowedAtMs >= settings.noFlowMs) return "no-flow";
      if (nowMs - this.saved.atMs >= CHECKPOINT_MS || (this.saved.withCount && !this.watch.checkpoint))
        this.checkpoint();
      // The moment to close usually falls between two readings.
      await this.waiter.wait(rate > 0 ? Math.min((left / rate) * 1000, SAMPLE_MS) : SAMPLE_MS);
    }
    return this.reason;
  }

  /** Gas may flow before the read-back shows the set-point, so steering does not wait for that. */
  private async open({ setpoint }: Stage): Promise<void> {
    const { shown } = await this.context.valve.open(setpoint);
    const settling: Promise<void> = shown
      .catch((error: unknown) => this.settling === settling && this.end(this.failed(error)))
      .then(() => {
        if (this.settling === settling) this.settling = undefined;
        this.context.onShown();
      });
    this.settling = settling;
  }

  /** The close went out at the right moment, which does not prove that the amount is right. */
  private verdict(wasSeenToEnd: boolean): Reason {
    // With no tolerance set, a dose that ran blind must still not pass for done at any amount.
    const tolerancePercent =
      this.settings.tolerancePercent || (this.tally.wasBlind ? DOSE_DEFAULTS.tolerancePercent : 0);
    const missPercent = Math.abs(this.tally.delivered / this.plan.target - 1) * 100;
    if (!wasSeenToEnd) return "contact-lost";
    return tolerancePercent > 0 && missPercent > tolerancePercent ? "off-target" : "delivered";
  }

  private failed(caught: unknown): Reason {
    if (this.reason === undefined) this.refusal = asFlowmeterError(caught);
    return reasonOfFailedWrite(caught);
  }

  private enter(phase: Phase): void {
    const { clock } = this.context;
    this.openMs = this.elapsedMs;
    this.openSinceMs = phase === "running" || phase === "finishing" ? clock.nowMs() : undefined;
    this.phase = phase;
    this.checkpoint();
    this.context.onChange();
  }

  private checkpoint(): void {
    this.saved = { atMs: this.context.clock.nowMs(), withCount: this.watch.checkpoint !== undefined };
    this.context.memory.save(this.mark()).catch(this.context.onFault);
  }
}
