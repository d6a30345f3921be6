import type { Cancel, Clock } from "./clock";
import { SharedTimers } from "./shared-timers";

/** Polls that start together, as at a deploy, count from one moment and share their timers. */
interface Grid {
  timers: SharedTimers;
  /** When the first of them ran. A long deploy before that uses up none of the first interval. */
  startMs: number | undefined;
}

const newestGrids = new WeakMap<Clock, Grid>();

function gridToJoin(clock: Clock): Grid {
  const newest = newestGrids.get(clock);
  if (newest && newest.startMs === undefined) return newest;
  const grid = { timers: new SharedTimers(clock), startMs: undefined };
  newestGrids.set(clock, grid);
  return grid;
}

/**
 * Runs `poll` now and then on a fixed grid, so it does not drift. One runs at a time: however many ticks fall while it
 * is busy, a single poll makes up for them. `poll` must neither throw nor reject.
 */
export function startPolling(clock: Clock, intervalMs: number, poll: () => Promise<void>): Cancel {
  const grid = gridToJoin(clock);
  let ticks = 0;
  let nextAtMs = 0;
  let isStopped = false;

  const waitForTick = () => {
    if (!isStopped) cancelTick = grid.timers.at(nextAtMs, run);
  };
  const run = () => {
    const nowMs = clock.nowMs();
    const startMs = (grid.startMs ??= nowMs);
    ticks = Math.max(ticks + 1, Math.ceil((nowMs - startMs) / intervalMs));
    nextAtMs = startMs + ticks * intervalMs;
    void poll().then(waitForTick);
  };
  let cancelTick = clock.at(clock.nowMs(), run);

  return () => {
    isStopped = true;
    cancelTick();
  };
}
