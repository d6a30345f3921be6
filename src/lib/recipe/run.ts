import { type FlowmeterError, asFlowmeterError, named } from "../errors";
import { type Interruption, reasonOfFailedWrite } from "../task/endings";
import type { ReadyTask, TaskEnd } from "../task/task";
import { Waiter } from "../time/waiter";
import type { Manifold } from "./manifold";
import type { Mark } from "./memory";
import type { Plan } from "./plan";
import { ENDINGS, EXPLANATIONS, type Ending, type Figures, withEnding } from "./report";
import { SAMPLE_MS } from "./source";
import { Sequencer } from "./sequencer";
import type { Supply } from "./supply";

const CHECKPOINT_MS = { usual: 60_000, afterAChange: 5000, moreForARow: 20 };
/** The bus looks for a controller that was unplugged only every 10 s. */
const LONGEST_WAIT_TO_RESUME_MS = 15_000;

/** One recipe, from its first set-point until the flows have died away. It ends all as soon as one gas fails. */
export class RecipeRun implements ReadyTask<Figures, Mark> {
  refusal: FlowmeterError | undefined;
  readonly supplies: Set<Supply>;
  /** While a change is being checked, no controller is let go, since the change may want it again. */
  isChangePending = false;
  private readonly sequencer: Sequencer;
  private readonly waiter: Waiter;
  private readonly endings: Ending[] = [];
  /** Each gives whether the valve was seen to close. Set once the recipe has ended. */
  private closes: Map<Supply, Promise<boolean>> | undefined;
  private saved: { atMs: number; isOutdated: boolean };
  private pauseWantedAtMs = -Infinity;

  constructor(
    readonly manifold: Manifold,
    plan: Plan,
    supplies: Supply[],
  ) {
    const { clock } = manifold.task;
    this.supplies = new Set(supplies);
    this.sequencer = new Sequencer(clock, this.supplies, plan);
    this.waiter = new Waiter(clock);
    this.saved = { atMs: clock.nowMs(), isOutdated: false };
  }

  get plan(): Plan {
    return this.sequencer.position.plan;
  }

  get hasEnded(): boolean {
    return this.closes !== undefined;
  }

  get isSettling(): boolean {
    return this.sequencer.isSettling;
  }

  get state(): Figures["state"] {
    return this.sequencer.state;
  }

  figures(): Figures {
    const { sequencer } = this;
    const { position, logbook } = sequencer;
    sequencer.count();
    const figures: Figures = {
      state: sequencer.state,
      reason: null,
      message: null,
      device: null,
      ...position.figures(this.endings[0]?.reason === "completed"),
      elapsedMs: Math.round(sequencer.elapsedMs),
      ...logbook.gases(),
      log: null,
      omittedRows: logbook.omittedRows,
      warnings: position.plan.basis?.warnings ?? [],
      isSimulated: [...this.supplies].some(({ held }) => held.device.meter.isSimulated),
    };
    return this.endings.reduce(withEnding, figures);
  }

  mark(open = [...this.supplies]): Mark {
    const { logbook } = this.sequencer;
    return {
      figures: { ...this.figures(), log: logbook.log() },
      open: open.map((supply) => logbook.openValve(supply)),
    };
  }

  wake(): void {
    this.waiter.wake();
  }

  end(reason: Interruption): void {
    const { culprit, task } = this.manifold;
    if (reason !== "stopped") return this.finish({ reason, device: reason === "overruled" ? culprit : undefined });
    for (const { watch } of this.supplies) watch.noteStop();
    this.finish({ reason, device: culprit, problem: "it or its bus was deployed" });
    // When the node stops too, it is chance which of its devices was stopped before it.
    if (task.stopping.aborted && this.endings[0]?.reason === "stopped") this.endings[0] = { reason };
  }

  skip(): void {
    this.sequencer.nextStep("skip");
    if (this.sequencer.state === "closing") this.finish({ reason: "completed" });
    this.wake();
  }

  /** Goes on with another blend. `incoming` are the supplies that it brings in. */
  change(plan: Plan, incoming: Supply[]): void {
    this.sequencer.replacePlan(plan, () => {
      for (const supply of this.supplies) supply.follow(plan.gases.get(supply.held.id) ?? supply.gas);
      for (const supply of incoming) this.start(supply);
    });
    if (incoming.length > 0) this.checkpoint();
    this.wake();
  }

  /** The mark must be on the disk first. */
  async run(): Promise<TaskEnd<Figures, Mark>> {
    const { task } = this.manifold;
    for (const supply of this.supplies) this.start(supply);
    try {
      await this.steer().catch((error: unknown) => this.failed(undefined, error));
      this.checkpoint();
      task.onChange();
      const open = await Promise.all(
        [...(this.closes ?? [])].map(([supply, closing]) => this.seeToRest(supply, closing)),
      );
      const { figures, ...rest } = this.mark(open.flat());
      const result = { ...figures, state: ENDINGS[figures.reason ?? "aborted"] };
      return { result, mark: { ...rest, figures: result } };
    } finally {
      for (const supply of this.supplies) supply.stop();
    }
  }

  private start(supply: Supply): void {
    this.supplies.add(supply);
    supply.start({ onNews: () => this.wake(), onWriteFailed: (error) => this.failed(supply.held.name, error) });
  }

  private async steer(): Promise<void> {
    const { sequencer } = this;
    const { task } = this.manifold;
    let told: unknown[] = [];
    while (!this.hasEnded) {
      const wantsPause = this.wantsPause();
      const trouble = this.findTrouble(wantsPause);
      if (trouble) return this.finish(trouble);
      const waitMs = sequencer.advance(wantsPause);
      if (sequencer.state === "closing") return this.finish({ reason: "completed" });
      if (waitMs === 0) continue;

      if (sequencer.state === "running" && !this.isChangePending) this.dropUnused();
      const standing = [sequencer.state, sequencer.position];
      const isNews = standing.some((part, at) => part !== told[at]);
      told = standing;
      this.saved.isOutdated ||= isNews;
      if (this.isCheckpointDue) this.checkpoint();
      const waiting = this.waiter.wait(Math.min(waitMs, SAMPLE_MS));
      if (isNews) task.onChange();
      else task.onShown();
      await waiting;
    }
  }

  /** A resume opens nothing until a controller that was unplugged in the pause is back. */
  private wantsPause(): boolean {
    const { task } = this.manifold;
    const nowMs = task.clock.nowMs();
    if (task.wantsPause()) this.pauseWantedAtMs = nowMs;
    const isOneAway = this.sequencer.isPaused && [...this.supplies].some(({ watch }) => watch.isContactLost);
    return task.wantsPause() || (isOneAway && nowMs - this.pauseWantedAtMs < LONGEST_WAIT_TO_RESUME_MS);
  }

  private findTrouble(wantsPause: boolean): Ending | undefined {
    for (const supply of this.supplies) {
      const device = supply.held.name;
      // In a pause, a controller whose valve is closed may be unplugged.
      if (supply.watch.isContactLost && wantsPause && supply.isClosed) continue;
      if (supply.watch.isContactLost) return { reason: "contact-lost", device };
      const problem = supply.judge();
      if (problem !== undefined) return { reason: "off-flow", device, problem };
    }
    return undefined;
  }

  /** Once the flows have arrived, a controller that the blend no longer names is shut, and free for others. */
  private dropUnused(): void {
    for (const supply of this.supplies) {
      if (this.plan.gases.has(supply.held.id)) continue;
      supply.stop();
      supply.held.claim.keepClosed();
      this.sequencer.logbook.drop(supply);
      this.supplies.delete(supply);
      this.manifold.drop(supply.held);
      this.checkpoint();
    }
  }

  private failed(device: string | undefined, error: unknown): void {
    if (this.hasEnded) return;
    const [reason, cause] = [reasonOfFailedWrite(error), asFlowmeterError(error)];
    this.refusal = device === undefined ? cause : named(device, cause);
    this.finish({ reason, device, problem: `${EXPLANATIONS[reason]} (${cause.message})` });
  }

  /** All closes start in the same moment, so none waits for a slow or silent controller. */
  private finish(ending: Ending): void {
    if (this.hasEnded) return;
    this.endings.push(ending);
    this.sequencer.end();
    this.closes = new Map([...this.supplies].map((supply) => [supply, supply.closeForGood()]));
    this.wake();
  }

  /** Gives the supply back if its valve was not seen to close and its flow to end. */
  private async seeToRest(supply: Supply, closing: Promise<boolean>): Promise<Supply[]> {
    const { watch, held, gas } = supply;
    const { stopping, task } = this.manifold;
    const isClosed = await closing;
    const rest = isClosed ? await watch.dieAway(supply.leakFlow * gas.range.perSecond) : "unknown";
    if (rest === "at rest") return [];
    if (rest === "unknown") watch.tally.lose();
    const device = held.name;
    const wasCompleted = this.endings[0]?.reason === "completed";
    // A stop leaves too little time to tell a slow valve from one that leaks, and the next start sees to an open one.
    if (isClosed ? stopping.aborted : task.stopping.aborted) {
      if (wasCompleted) this.endings[0] = { reason: "stopped" };
    } else if (!isClosed) this.endings.push({ reason: "not-closed", device });
    else if (rest === "flowing") this.endings.push({ reason: "still-flowing", device });
    else if (wasCompleted) this.endings.push({ reason: "contact-lost", device });
    return rest === "unknown" ? [supply] : [];
  }

  /** A long log makes a large file, which is written less often. */
  private get isCheckpointDue(): boolean {
    const { usual, afterAChange, moreForARow } = CHECKPOINT_MS;
    const intervalMs = (this.saved.isOutdated ? afterAChange : usual) + this.sequencer.logbook.size * moreForARow;
    return this.manifold.task.clock.nowMs() - this.saved.atMs >= intervalMs;
  }

  private checkpoint(): void {
    const { memory, task } = this.manifold;
    this.saved = { atMs: task.clock.nowMs(), isOutdated: false };
    memory.save(this.mark()).catch(task.onFault);
  }
}
