import type { Cancel, Clock } from "./clock";
import { SharedTimers } from "./shared-timers";

/** Gathers callbacks on a common grid of times, so that one wake-up of the process serves many. */
export class Beat {
  private readonly timers: SharedTimers;

  constructor(
    clock: Clock,
    readonly periodMs: number,
  ) {
    this.timers = new SharedTimers(clock);
  }

  /** Calls back at the first beat from `timeMs` on. */
  at(timeMs: number, callback: () => void): Cancel {
    return this.timers.at(Math.ceil(timeMs / this.periodMs) * this.periodMs, callback);
  }
}
