import { Listeners } from "../async/listeners";
import { FlowmeterError, hasCode } from "../errors";
import { type Cancel, type Clock, after } from "../time/clock";
import { startPolling } from "../time/poller";
import { type Holdings, type NoFigures, Preparation, type ReadyTask, type Task, type TaskContext } from "./task";
import type { Word } from "./words";

export interface TaskReports<Report> {
  onProgress(report: Report): void;
  /** Once for each task. One that comes while the node is stopping comes again at the next start. */
  onResult(report: Report, cause: FlowmeterError | undefined): void;
  /** A fault that no input caused. It may recur every second. */
  onFault(error: unknown): void;
}

/** What differs between doses and recipes. */
export interface TaskKind<Figures, Mark, Held extends Holdings<Mark>, Report> {
  /** For messages. */
  noun: string;
  /** 0 reports only changes of state. */
  progressMs: number;
  /** Throws `BUSY` if another has a valve that it needs. */
  hold(context: TaskContext): Held;
  /** Whether the disk shows that an earlier run of the node left a task behind, or may have. */
  isLeftBehind(): boolean;
  recovery(held: Held): ReadyTask<Figures, Mark>;
  /** For a "close" with no task under way. */
  closeIdle(): Promise<unknown>;
  report(figures: Figures | NoFigures): Report;
}

interface Active<Figures, Held> {
  held: Held;
  task: Task<Figures | NoFigures>;
  pause: { isWanted: boolean };
}

/** One node's tasks, one at a time: from the check, through the words that steer it, to its one result. */
export class TaskRunner<Figures, Mark, Held extends Holdings<Mark>, Report> {
  private active: Active<Figures, Held> | undefined;
  private last: Figures | NoFigures = { state: "idle" };
  private work: Promise<unknown> = Promise.resolve();
  /** Set while a task that may have been left behind has not been looked for. */
  private cancelRecovery: Cancel | undefined;
  private readonly changes = new Listeners<void>();

  /** `stopping` is aborted when the node stops. */
  constructor(
    private readonly clock: Clock,
    private readonly stopping: AbortSignal,
    private readonly kind: TaskKind<Figures, Mark, Held, Report>,
    private readonly reports: TaskReports<Report>,
  ) {
    stopping.addEventListener("abort", () => {
      this.cancelRecovery?.();
      this.active?.task.end("stopped");
    });
  }

  get task(): Task<Figures | NoFigures> | undefined {
    return this.active?.task;
  }

  /** The task as it stands, or the last result. */
  report(): Report {
    return this.kind.report(this.active?.task.figures() ?? this.last);
  }

  /** Resolves once the first set-points show. `prepare` checks the task, and leaves its mark on the disk. */
  async start(prepare: (held: Held) => Promise<ReadyTask<Figures, Mark>>, onStart: () => void): Promise<void> {
    // A new task must not take the place of one that a crash left open.
    if (this.cancelRecovery) this.recover();
    const preparation = new Preparation();
    const active = this.take(preparation);
    try {
      const task = (active.task = await prepare(active.held));
      if (preparation.reason) task.end(preparation.reason);
      onStart();
      this.seeThrough(active, task);
    } catch (error) {
      this.letGo(active);
      throw error;
    }
    await this.until(active, (state) => state !== "starting");
  }

  /** Resolves once the word has taken effect. */
  async obey(word: Exclude<Word, "start">): Promise<void> {
    const { active } = this;
    if (word === "pause" || word === "resume") await this.setPaused(word === "pause");
    else if (word !== "status" && active) {
      active.task.end("aborted");
      await active.held.closeValves();
    } else if (word === "close") await this.kind.closeIdle();
  }

  /** Resolves once the set-points that the task has just been given show, or newer ones have taken their place. */
  async settled(isOvertaken?: () => boolean): Promise<void> {
    if (this.active) await this.until(this.active, () => true, isOvertaken);
  }

  /** Finishes the task that an earlier run of the node left behind, if there is one. */
  recover(): void {
    this.cancelRecovery?.();
    this.cancelRecovery = undefined;
    if (!this.kind.isLeftBehind()) return;
    try {
      const active = this.take(new Preparation());
      const recovery = (active.task = this.kind.recovery(active.held));
      this.seeThrough(active, recovery);
    } catch (error) {
      // The mark is that of a task which is running, or another node is seeing to it.
      if (!hasCode(error, "BUSY")) this.reports.onFault(error);
    }
  }

  /** Or at the first start, if that comes sooner. */
  recoverAfter(delayMs: number): void {
    this.cancelRecovery = after(this.clock, delayMs, () => this.recover());
  }

  /** Call it after the signal has ended the task, and before the port closes. */
  async stop(): Promise<void> {
    await this.work;
  }

  private progress(): void {
    if (!this.stopping.aborted) this.reports.onProgress(this.report());
  }

  private take(task: Preparation): Active<Figures, Held> {
    const { clock, stopping, kind } = this;
    if (this.active)
      throw new FlowmeterError("BUSY", `a ${kind.noun} is under way; wait for its result, or send "abort"`);
    const pause = { isWanted: false };
    const held = kind.hold({
      clock,
      stopping,
      wantsPause: () => pause.isWanted,
      interrupt: (reason) => this.active?.task.end(reason),
      onChange: () => {
        this.changes.emit();
        this.progress();
      },
      onShown: () => this.changes.emit(),
      onFault: (error) => this.reports.onFault(error),
    });
    return (this.active = { held, task, pause });
  }

  private letGo({ held }: Active<Figures, Held>): void {
    held.release();
    this.active = undefined;
    this.changes.emit();
  }

  private async setPaused(wantsPause: boolean): Promise<void> {
    const { active } = this;
    if (!active || active.task.state === "closing") {
      throw new FlowmeterError("INVALID_INPUT", `there is no ${this.kind.noun} to ${wantsPause ? "pause" : "resume"}`);
    }
    active.pause.isWanted = wantsPause;
    active.task.wake?.();
    this.changes.emit();
    const isOvertaken = () => active.pause.isWanted !== wantsPause;
    await this.until(active, (state) => isOvertaken() || (state !== "starting" && (state === "paused") === wantsPause));
  }

  /** Waits for a state, and throws if a controller's refusal ended the task first. */
  private async until(
    active: Active<Figures, Held>,
    isThere: (state: string) => boolean,
    isOvertaken = () => false,
  ): Promise<void> {
    const hasArrived = (state: string) =>
      this.active !== active || state === "closing" || isOvertaken() || (isThere(state) && !active.task.isSettling);
    while (!hasArrived(active.task.state)) {
      await new Promise<void>((resolve) => {
        const stop = this.changes.add(() => resolve(stop()));
      });
    }
    if (active.task.refusal) throw active.task.refusal;
  }

  private seeThrough(active: Active<Figures, Held>, task: ReadyTask<Figures, Mark>): void {
    const { clock, stopping } = this;
    const { progressMs } = this.kind;
    const ending = task.run();
    const stopProgress = progressMs > 0 ? startPolling(clock, progressMs, async () => this.progress()) : undefined;

    const finish = async () => {
      const { result, mark } = await ending.finally(stopProgress);
      if (!stopping.aborted) await active.held.leaveMark(undefined);
      // The nodes that would take the result are stopping too, so it waits on the disk.
      if (stopping.aborted && mark) await active.held.leaveMark(mark);
      return result;
    };
    this.work = finish()
      .catch((error: unknown) => this.reports.onFault(error))
      .then((result) => {
        this.last = result ?? { state: "idle" };
        this.letGo(active);
        if (result) this.reports.onResult(this.report(), task.refusal);
      });
  }
}
