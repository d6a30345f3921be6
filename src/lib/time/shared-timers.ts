import type { Cancel, Clock } from "./clock";

interface SharedTimer {
  callbacks: Set<() => void>;
  cancel: Cancel;
}

/** Callbacks for the same time share one timer. Waking the process costs more than the work that it then does. */
export class SharedTimers {
  private readonly due = new Map<number, SharedTimer>();

  constructor(private readonly clock: Clock) {}

  at(timeMs: number, callback: () => void): Cancel {
    const timer = this.due.get(timeMs) ?? this.start(timeMs);
    timer.callbacks.add(callback);
    return () => {
      timer.callbacks.delete(callback);
      if (timer.callbacks.size > 0 || this.due.get(timeMs) !== timer) return;
      timer.cancel();
      this.due.delete(timeMs);
    };
  }

  private start(timeMs: number): SharedTimer {
    const callbacks = new Set<() => void>();
    const cancel = this.clock.at(timeMs, () => {
      this.due.delete(timeMs);
      for (const callback of callbacks) callback();
    });
    const timer = { callbacks, cancel };
    this.due.set(timeMs, timer);
    return timer;
  }
}
