import type { FlowmeterError } from "../errors";
import type { Clock } from "../time/clock";
import type { Interruption } from "./endings";

// A task is what holds valves for a while: a dose, a recipe, or the clearing up after one.
// Its `Figures` say how it stands. Its `Mark` is what the disk holds of it until its result has gone out.

/** What the runner gives each task. */
export interface TaskContext {
  clock: Clock;
  /** Aborted when the node stops. */
  stopping: AbortSignal;
  wantsPause: () => boolean;
  /** Ends the task, even while it is still being checked. */
  interrupt: (reason: Interruption) => void;
  /** The state has changed. */
  onChange: () => void;
  /** A set-point has shown, or failed to. */
  onShown: () => void;
  /** A fault that does not end the task. */
  onFault: (error: unknown) => void;
}

/** The valves and the file that a task has to itself. */
export interface Holdings<Mark> {
  /** Once the task has ended. It never rejects. */
  leaveMark(mark: Mark | undefined): Promise<void>;
  closeValves(): Promise<void>;
  release(): void;
}

export interface Task<Figures> {
  /** As in its figures, which take longer to work out. */
  readonly state: string;
  /** Why a controller did not take a set-point. */
  readonly refusal?: FlowmeterError;
  /** A set-point that was asked for does not show yet. */
  readonly isSettling?: boolean;
  /** Makes it look at `wantsPause` now. */
  wake?(): void;
  figures(): Figures;
  /** The first reason counts. No valve is opened again. */
  end(reason: Interruption): void;
}

export interface TaskEnd<Figures, Mark> {
  /** Left out where there is nothing to report yet. */
  result?: Figures;
  /** What to leave on the disk if the result cannot be sent. */
  mark?: Mark;
}

export interface ReadyTask<Figures, Mark> extends Task<Figures> {
  run(): Promise<TaskEnd<Figures, Mark>>;
}

/** How a node stands while it has nothing to count. */
export interface NoFigures {
  state: "idle" | "starting";
  reason?: Interruption;
}

/** Stands for a task while it is being checked, so that a close which comes meanwhile is not lost. */
export class Preparation implements Task<NoFigures> {
  readonly state = "starting";
  reason: Interruption | undefined;

  figures(): NoFigures {
    return { state: this.state, reason: this.reason };
  }

  end(reason: Interruption): void {
    this.reason ??= reason;
  }
}
