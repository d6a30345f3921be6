import { type Clock, after } from "./clock";

/** Lets one loop sleep until a time, or until something has happened. */
export class Waiter {
  private endWait: (() => void) | undefined;

  constructor(private readonly clock: Clock) {}

  wait(longestMs: number): Promise<void> {
    return new Promise((resolve) => {
      const end = () => {
        cancel();
        resolve();
      };
      const cancel = after(this.clock, longestMs, end);
      this.endWait = end;
    });
  }

  wake(): void {
    this.endWait?.();
  }
}
